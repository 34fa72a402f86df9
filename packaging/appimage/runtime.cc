// The head of a type 2 AppImage: it starts the AppRun of the file system that follows it. It mounts nothing, and
// becomes AppRun instead of waiting for it, so signals, exit statuses and an MPI launcher's descriptors pass through.
#include <cstdio>
#include <cstdlib>

#include <sys/auxv.h>
#include <unistd.h>

#include "cache.h"

namespace tawara::appimage {
namespace {

namespace fs = std::filesystem;

constexpr const char *help = R"(Options of the AppImage itself, each as the first argument:
  --appimage-extract [PATTERN]  Unpack everything, or the paths that match, into ./squashfs-root.
  --appimage-extract-and-run    Run without FUSE, as with APPIMAGE_EXTRACT_AND_RUN=1. This AppImage always does.
  --appimage-offset             Print where the squashfs file system starts, for mount or unsquashfs.
  --appimage-help               Print this help.

The first start unpacks the files into tawara-appimage-UID, in the first of $XDG_CACHE_HOME, ~/.cache, $TMPDIR, /tmp
and /var/tmp that will do. That folder may be deleted whenever nothing runs from it.
)";

fs::path own_path() {
  std::error_code no_proc;
  const fs::path path = fs::read_symlink("/proc/self/exe", no_proc);
  return no_proc ? fs::canonical(reinterpret_cast<const char *>(getauxval(AT_EXECFN))) : path;
}

[[noreturn]] void start(const fs::path &image, const char *name, char **arguments) {
  Payload payload(image);
  const fs::path folder = cached(payload);
  std::error_code ignored;
  setenv("APPIMAGE", image.c_str(), 1);
  setenv("APPDIR", folder.c_str(), 1);
  setenv("ARGV0", name, 1);
  setenv("OWD", fs::current_path(ignored).c_str(), 1);
  std::string program = (folder / "AppRun").string();
  arguments[0] = program.data();
  execv(arguments[0], arguments);
  throw std::system_error(errno, std::generic_category(), "Cannot start " + program);
}

void run(int argc, char **argv) {
  const fs::path image = own_path();
  const std::string option = argc > 1 ? argv[1] : "";
  if (option == "--appimage-help")
    std::fputs(help, stdout);
  else if (option == "--appimage-offset")
    std::puts(std::to_string(Payload::offset_in(image)).c_str());
  else if (option == "--appimage-extract")
    Payload(image).extract("squashfs-root", argc > 2 ? argv[2] : "*");
  else if (option == "--appimage-extract-and-run")
    start(image, argv[0], argv + 1);
  else if (option.starts_with("--appimage-"))
    throw std::runtime_error("This AppImage has no option " + option + ". Try --appimage-help.");
  else
    start(image, argv[0], argv);
}

} // namespace
} // namespace tawara::appimage

int main(int argc, char **argv) {
  try {
    tawara::appimage::run(argc, argv);
  } catch (const std::exception &error) {
    std::fprintf(stderr, "Error: %s\n", error.what());
    return 127; // As a shell does for a program that it cannot start.
  }
}
