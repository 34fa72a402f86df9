#include "tawara/base/resources.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "tawara/base/error.h"
#include "tawara/base/mpi.h"

namespace tawara::resources {
namespace {

namespace fs = std::filesystem;

double physical_memory() {
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

double address_space() {
  rlimit limit{};
  return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY ? static_cast<double>(limit.rlim_cur)
                                                                              : HUGE_VAL;
}

struct Group {
  double limit = HUGE_VAL;
  std::size_t identity = 0;
};

/// The control group with the lowest limit, from this process's own up to the root. A container's limit is at the
/// root, and a batch job's part of the way up.
Group tightest_group() {
  Group tightest;
  const auto climb = [&](const std::string &mount, fs::path group, const char *name) {
    for (;; group = group.parent_path()) {
      const std::string file = fmt::format("{}{}/{}", mount, group.string(), name);
      if (double limit = 0; std::ifstream(file) >> limit && limit <= tightest.limit)
        tightest = {limit, std::hash<std::string>()(file)};
      if (!group.has_relative_path())
        return;
    }
  };
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (line.starts_with("0::"))
      climb("/sys/fs/cgroup", line.substr(3), "memory.max");
    else if (const std::size_t found = line.find(":memory:"); found != std::string::npos)
      climb("/sys/fs/cgroup/memory", line.substr(found + 8), "memory.limit_in_bytes");
  }
  return tightest;
}

} // namespace

double memory() {
  static const double shared = std::min(physical_memory(), tightest_group().limit);
  return std::min(shared, address_space());
}

double memory(MPI_Comm comm) {
  if (mpi::size(comm) == 1)
    return memory();
  MPI_Comm machine{};
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const Group group = tightest_group();
  const std::vector<std::size_t> groups = mpi::all_gather(machine, std::vector{group.identity});
  MPI_Comm_free(&machine);
  const auto in_group = static_cast<double>(std::count(groups.begin(), groups.end(), group.identity));
  return mpi::sum(comm, std::min({physical_memory() / static_cast<double>(groups.size()), group.limit / in_group,
                                  address_space()}));
}

double peak_memory() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024 * static_cast<double>(usage.ru_maxrss);
}

fs::path nearest_existing(const fs::path &path) {
  std::error_code ignored;
  fs::path place = fs::absolute(path, ignored);
  while (!fs::exists(place, ignored) && place.has_relative_path())
    place = place.parent_path();
  return place;
}

double free_disk(const fs::path &path) {
  std::error_code error;
  const fs::space_info space = fs::space(nearest_existing(path), error);
  return error || space.capacity == 0 ? HUGE_VAL : static_cast<double>(space.available);
}

void require_plain_file(const fs::path &file, const double most_bytes) {
  std::error_code error;
  const fs::file_status status = fs::status(file, error);
  if (!fs::exists(status))
    return;
  if (!fs::is_regular_file(status))
    throw InputError("Cannot read \"{}\": it is a {}, not a file.", file.string(),
                     fs::is_directory(status) ? "directory"
                     : fs::is_fifo(status)    ? "pipe"
                                              : "device");
  if (const auto size = static_cast<double>(fs::file_size(file, error)); !error && size > most_bytes)
    throw InputError("Cannot read \"{}\": it holds {}, and the limit for such a file is {}.", file.string(),
                     in_bytes(size), in_bytes(most_bytes));
}

std::string in_bytes(double bytes) {
  for (const char *unit : {"bytes", "kB", "MB", "GB"}) {
    if (bytes < 999.5)
      return fmt::format("{:.3g} {}", bytes, unit);
    bytes /= 1000;
  }
  return fmt::format("{:.3g} TB", bytes);
}

} // namespace tawara::resources
