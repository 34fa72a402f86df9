#include "cache.h"

#include <cstdlib>
#include <vector>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

namespace tawara::appimage {
namespace {

namespace fs = std::filesystem;

/// Where the cache may be, best first.
std::vector<fs::path> places() {
  const auto variable = [](const char *name) { return fs::path(std::getenv(name) ? std::getenv(name) : ""); };
  const std::string name = "tawara-appimage-" + std::to_string(geteuid());
  std::vector<fs::path> found;
  for (const fs::path &parent :
       {variable("XDG_CACHE_HOME"), variable("HOME") / ".cache", variable("TMPDIR"), {"/tmp"}, {"/var/tmp"}})
    if (parent.is_absolute())
      found.push_back(parent / name);
  return found;
}

/// Makes the folder, or finds it made. Programs will be run from it, so nobody else may be able to change it.
void claim(const fs::path &place) {
  mkdir(place.parent_path().c_str(), 0700);
  struct stat own, parent;
  struct statvfs mount;
  if ((mkdir(place.c_str(), 0700) != 0 && errno != EEXIST) || lstat(place.c_str(), &own) != 0 ||
      stat(place.parent_path().c_str(), &parent) != 0 || statvfs(place.c_str(), &mount) != 0)
    throw std::system_error(errno, std::generic_category());
  if (!S_ISDIR(own.st_mode) || own.st_uid != geteuid() || (own.st_mode & (S_IRWXG | S_IRWXO)) ||
      ((parent.st_mode & S_IWOTH) && !(parent.st_mode & S_ISVTX)))
    throw std::runtime_error("It is not a folder of yours alone");
  if (mount.f_flag & ST_NOEXEC)
    throw std::runtime_error("Its file system does not run programs");
}

/// Lets one of the ranks that start together do the unpacking. Where a file system has no locks, they all do.
class Lock {
public:
  explicit Lock(const fs::path &file) : descriptor(open(file.c_str(), O_RDWR | O_CREAT, 0600)) {
    flock(descriptor, LOCK_EX);
  }
  ~Lock() { close(descriptor); }

private:
  int descriptor;
};

} // namespace

fs::path cached(Payload &payload) {
  const std::string digest = payload.digest();
  std::string reasons;
  for (const fs::path &place : places()) {
    try {
      claim(place);
      // Checked at every start, because systems clear old files from their temporary folders one by one.
      if (!payload.is_in(place / digest)) {
        const Lock lock(place / "lock");
        payload.complete(place / digest);
      }
      return place / digest;
    } catch (const Damaged &) {
      throw;
    } catch (const std::runtime_error &error) {
      reasons += "  " + place.string() + ": " + error.what() + "\n";
    }
  }
  throw std::runtime_error("There is nowhere to unpack this AppImage.\n" + reasons +
                           "Set XDG_CACHE_HOME to a folder of your own.");
}

} // namespace tawara::appimage
