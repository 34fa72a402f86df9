# The two parsers above `mesh` are compiled by themselves, so that fuzzing needs no build of the solver.
set(source ${PROJECT_SOURCE_DIR}/source)
add_library(fuzz_support OBJECT parsers.cc ${source}/stimuli/node_file.cc ${source}/tissue/fraction_table.cc)
target_include_directories(fuzz_support PUBLIC .. ${source})
tawara_link_module(fuzz_support mesh)

add_executable(test_fuzz findings.cc seeds.cc)
target_compile_definitions(test_fuzz PRIVATE TAWARA_SEEDS="${CMAKE_CURRENT_SOURCE_DIR}/seeds")
target_link_libraries(test_fuzz PRIVATE fuzz_support test_support)
tawara_link_module(test_fuzz mesh)
add_test(NAME fuzz_seeds COMMAND test_fuzz)
set_tests_properties(fuzz_seeds PROPERTIES ENVIRONMENT "${test_environment}" TIMEOUT 600)

if(TAWARA_SANITIZE MATCHES fuzzer)
  add_executable(fuzz_parsers libfuzzer.cc)
  target_link_libraries(fuzz_parsers PRIVATE fuzz_support)
  tawara_link_module(fuzz_parsers mesh)
  target_link_options(fuzz_parsers PRIVATE -fsanitize=fuzzer)
endif()
