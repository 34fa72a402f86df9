cmake_minimum_required(VERSION 3.22)
project(Tawara VERSION 0.1.0 LANGUAGES C CXX)

option(TAWARA_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(TAWARA_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

include(packaging/toolchain.cmake)
include(packaging/dependencies.cmake)

add_subdirectory(source)
add_subdirectory(apps)
add_subdirectory(meshes)

if(TAWARA_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
