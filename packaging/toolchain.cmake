# Compiler and linker settings shared by every target.
find_program(CCACHE_PROGRAM ccache)
if(CCACHE_PROGRAM AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE_PROGRAM})
endif()

# deal.II brings some 200 shared libraries, which the default linker takes seconds to read.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=mold TAWARA_HAVE_MOLD)
if(TAWARA_HAVE_MOLD)
  add_link_options(-fuse-ld=mold)
endif()
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  add_link_options(LINKER:--as-needed)
endif()

# Time goes to a few kernels, which ask for -O3 themselves; -O2 halves the build of the rest.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
add_compile_options(-Wall -Wextra -Wno-psabi -fno-math-errno -fno-semantic-interposition)
if(TAWARA_WERROR)
  add_compile_options(-Werror)
endif()

set(TAWARA_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize=; any finding ends the program")
if(TAWARA_SANITIZE)
  # The library's assertions catch an index beyond a vector's size but within its capacity, which ASan lets pass.
  add_compile_options(-fsanitize=${TAWARA_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${TAWARA_SANITIZE})
endif()
