# Each folder is an object library. It may use the folders named after USES, and what those use.
function(tawara_module name)
  cmake_parse_arguments(MODULE "" "" "USES;LIBRARIES" ${ARGN})
  set(modules ${name})
  set(libraries ${MODULE_LIBRARIES})
  foreach(used IN LISTS MODULE_USES)
    get_target_property(their_modules tawara_${used} TAWARA_MODULES)
    get_target_property(their_libraries tawara_${used} TAWARA_LIBRARIES)
    list(APPEND modules ${their_modules})
    list(APPEND libraries ${their_libraries})
  endforeach()
  list(REMOVE_DUPLICATES modules)
  list(REMOVE_DUPLICATES libraries)

  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cc)
  if(NOT sources)
    set(sources base/version.cc)
  endif()
  add_library(tawara_${name} OBJECT ${sources})
  # Highway includes a source file once for each instruction set, by its path below this folder.
  target_include_directories(tawara_${name} PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE .)
  target_link_libraries(tawara_${name} PUBLIC ${libraries})
  set_target_properties(tawara_${name} PROPERTIES TAWARA_MODULES "${modules}" TAWARA_LIBRARIES "${libraries}")
endfunction()

# Links a folder's objects, and those of the folders below it, into a target.
function(tawara_link_module target name)
  get_target_property(modules tawara_${name} TAWARA_MODULES)
  list(TRANSFORM modules PREPEND tawara_)
  target_link_libraries(${target} PRIVATE ${modules})
endfunction()

tawara_module(base LIBRARIES MPI::MPI_CXX fmt::fmt hwy::hwy)
tawara_module(parameters USES base LIBRARIES nlohmann_json::nlohmann_json pugixml::pugixml)
tawara_module(linear USES parameters LIBRARIES tawara_dealii)
tawara_module(mesh USES parameters)
target_link_libraries(tawara_mesh PRIVATE VTK::CommonDataModel VTK::IOLegacy VTK::IOXML HDF5::HDF5)
tawara_module(fem USES linear mesh LIBRARIES ${METIS_LIBRARY} ${P4EST_LIBRARY} ${SC_LIBRARY})
tawara_module(fibers USES fem)
tawara_module(ionic USES parameters)
tawara_module(stimuli USES fem)
tawara_module(tissue USES fibers ionic stimuli)
tawara_module(purkinje USES tissue)
target_link_libraries(tawara_purkinje PRIVATE Eigen3::Eigen)
tawara_module(measures USES fem)
tawara_module(output USES measures LIBRARIES HDF5::HDF5)
include(output/report/embed.cmake)
tawara_module(simulation USES purkinje output LIBRARIES Boost::program_options ${CMINPACK_LIBRARY})

set_source_files_properties(base/version.cc PROPERTIES COMPILE_DEFINITIONS TAWARA_VERSION="${PROJECT_VERSION}")
file(GLOB_RECURSE kernels CONFIGURE_DEPENDS *_kernels.cc ionic/models/*.cc)
set_source_files_properties(${kernels} PROPERTIES COMPILE_OPTIONS $<$<NOT:$<CONFIG:Debug>>:-O3>)

add_library(tawara SHARED)
tawara_link_module(tawara simulation)
target_include_directories(tawara PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(tawara PUBLIC MPI::MPI_CXX)
target_compile_features(tawara PUBLIC cxx_std_20)
# Until 1.0, a minor version may change the binary interface.
set_target_properties(tawara PROPERTIES VERSION ${PROJECT_VERSION}
                                        SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
add_library(Tawara::tawara ALIAS tawara)

# Highway compiles each kernel for AVX-512, AVX2 and the baseline. Other targets would only lengthen the build.
set_property(SOURCE ${kernels} base/simd.cc APPEND PROPERTY COMPILE_DEFINITIONS
             "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
set_property(SOURCE ${kernels} APPEND PROPERTY COMPILE_OPTIONS -ffp-contract=fast -fno-trapping-math)
if(TAWARA_SANITIZE)
  # An instrumented kernel takes a minute for each instruction set, so only this processor's widest is built.
  set_property(SOURCE ${kernels} base/simd.cc APPEND PROPERTY COMPILE_DEFINITIONS HWY_COMPILE_ONLY_STATIC)
  set_property(SOURCE ${kernels} base/simd.cc APPEND PROPERTY COMPILE_OPTIONS -march=native
                                                                              -fno-sanitize-address-use-after-scope)
endif()
