find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

set(test_environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1
    "RC_PARAMS=seed=1 max_success=50")
set(TAWARA_REFERENCE_DATA ${PROJECT_SOURCE_DIR}/../shared/data
    CACHE PATH "Other groups' meshes and traces; the tests that read them skip where it is absent")
list(APPEND test_environment TAWARA_REFERENCE_DATA=${TAWARA_REFERENCE_DATA} TAWARA_SOURCE=${PROJECT_SOURCE_DIR})

add_library(test_yield MODULE support/yield.cc)
target_link_libraries(test_yield PRIVATE ${CMAKE_DL_LIBS})
if("mpich" IN_LIST MPI_C_LIB_NAMES)
  list(APPEND test_environment LD_PRELOAD=$<TARGET_FILE:test_yield>)
endif()

add_library(test_support OBJECT support/main.cc)
target_include_directories(test_support PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(test_support PUBLIC GTest::gtest GTest::gmock rapidcheck MPI::MPI_CXX fmt::fmt)
target_compile_options(test_support PUBLIC -O0) # The work is done in the library; this builds three times sooner.

# One GoogleTest program for each folder. Suites whose name ends in "Parallel" also run on 2 and 3 ranks.
foreach(module base parameters linear mesh fem fibers ionic stimuli tissue purkinje measures output simulation)
  file(GLOB sources CONFIGURE_DEPENDS ${module}/*.cc)
  if(NOT sources)
    continue()
  endif()
  add_executable(test_${module} ${sources})
  target_link_libraries(test_${module} PRIVATE test_support)
  target_include_directories(test_${module} PRIVATE ${PROJECT_SOURCE_DIR}/source)
  tawara_link_module(test_${module} ${module})
  add_test(NAME ${module} COMMAND test_${module})
  set_tests_properties(${module} PROPERTIES ENVIRONMENT "${test_environment}" TIMEOUT 600)
  if(module MATCHES "^(parameters|mesh|ionic)$")
    continue()
  endif()
  foreach(ranks 2 3)
    add_test(NAME ${module}.${ranks}_ranks COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
                                                   $<TARGET_FILE:test_${module}> --gtest_filter=*Parallel.*)
    set_tests_properties(${module}.${ranks}_ranks PROPERTIES ENVIRONMENT "${test_environment}" PROCESSORS 2 TIMEOUT 600)
  endforeach()
endforeach()

# The exact solutions are evaluated at every quadrature point in every step.
set_source_files_properties(tissue/manufactured.cc PROPERTIES COMPILE_OPTIONS $<$<NOT:$<CONFIG:Debug>>:-O2>)
add_test(NAME tissue.long COMMAND test_tissue --gtest_also_run_disabled_tests --gtest_filter=Verification*)
set_tests_properties(tissue.long PROPERTIES ENVIRONMENT "${test_environment}" LABELS long TIMEOUT 14400)

# These hold a cell model, and watch every node in every step.
set_source_files_properties(purkinje/verification.cc purkinje/fronts.cc PROPERTIES COMPILE_OPTIONS
                                                                                   $<$<NOT:$<CONFIG:Debug>>:-O2>)
add_test(NAME purkinje.long COMMAND test_purkinje --gtest_also_run_disabled_tests --gtest_filter=*.DISABLED_*)
set_tests_properties(purkinje.long PROPERTIES ENVIRONMENT "${test_environment}" LABELS long TIMEOUT 3600)

# Measures the partitioners; not a test.
add_executable(halos benchmarks/halos.cc)
target_include_directories(halos PRIVATE ${PROJECT_SOURCE_DIR}/source)
tawara_link_module(halos fem)

# Times the cell models; not a test.
add_executable(cell_models benchmarks/cell_models.cc)
tawara_link_module(cell_models ionic)

# Times the cable solver; not a test.
add_executable(purkinje benchmarks/purkinje.cc)
tawara_link_module(purkinje purkinje)

# Gives the lint the compile command of the manual's example, which program.install builds.
add_library(example OBJECT EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/doc/example/nagumo.cc)
target_link_libraries(example PRIVATE Tawara::tawara)

add_subdirectory(fuzz)

# The executable as users meet it, with other programs' readers. Tests marked "long" get that ctest label.
find_program(TAWARA_PYTHON python3 HINTS /usr/bin REQUIRED)
list(APPEND test_environment TAWARA=$<TARGET_FILE:tawara_executable> TAWARA_BUILD=${PROJECT_BINARY_DIR}
     MPIEXEC=${MPIEXEC_EXECUTABLE})
set(pytest ${TAWARA_PYTHON} -B -m pytest -q -rs -p no:cacheprovider)
file(GLOB scripts CONFIGURE_DEPENDS program/test_*.py)
foreach(script IN LISTS scripts)
  get_filename_component(name ${script} NAME_WE)
  string(REPLACE "test_" "program." name ${name})
  add_test(NAME ${name} COMMAND ${pytest} -m "not long" ${script})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${test_environment}" TIMEOUT 1200)
  # harness.py shares out the cores among its own runs. A script that starts programs by itself needs both.
  file(STRINGS ${script} starts_programs REGEX "^import subprocess")
  if(starts_programs)
    set_tests_properties(${name} PROPERTIES PROCESSORS 2)
  endif()
endforeach()
add_test(NAME program.long COMMAND ${pytest} -m long ${CMAKE_CURRENT_SOURCE_DIR}/program)
set_tests_properties(program.long PROPERTIES ENVIRONMENT "${test_environment}" LABELS long PROCESSORS 2 TIMEOUT 14400)
