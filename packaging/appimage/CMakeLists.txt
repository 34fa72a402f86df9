# The program at the head of the AppImage. It is static, so that it starts on any Linux.
set(archives "")
foreach(name squashfs zstd lz4 lzma z)
  find_library(TAWARA_STATIC_${name} lib${name}.a)
  list(APPEND archives ${TAWARA_STATIC_${name}})
endforeach()
if(archives MATCHES NOTFOUND OR TAWARA_SANITIZE)
  message(STATUS "The AppImage runtime is left out: it needs a static libsquashfs, and no sanitizer")
  return()
endif()

add_executable(appimage_runtime runtime.cc cache.cc payload.cc)
target_link_libraries(appimage_runtime PRIVATE ${archives})
target_link_options(appimage_runtime PRIVATE -static -pthread)
