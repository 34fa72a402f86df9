#include "mesh/capacity.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>

#include "tawara/base/error.h"

namespace tawara::mesh {
namespace {

/// The least of the machine's memory and the limits of this process and its container, in bytes.
double memory_limit() {
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  for (const char *file : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
    if (double limit = 0; std::ifstream(file) >> limit)
      bytes = std::min(bytes, limit);
  return bytes;
}

} // namespace

void require_room(const double n_points, const double n_cells, const double n_cell_corners) {
  constexpr Index most = std::numeric_limits<Index>::max();
  if (!(std::max(n_points, n_cells) < most))
    throw InputError("The mesh would have {:.3g} cells and {:.3g} points, but at most {} of each can be numbered.",
                     n_cells, n_points, most);
  constexpr double cell_bytes = sizeof(Shape) + sizeof(int) + sizeof(std::size_t);
  constexpr double copies = 2; // Partitioning holds the whole mesh beside its parts.
  const double bytes = copies * (n_points * sizeof(Point) + n_cells * cell_bytes + n_cell_corners * sizeof(Index));
  if (const double limit = memory_limit(); bytes > limit)
    throw InputError("The mesh would have {:.3g} cells and need at least {:.1f} GB of memory, but there are {:.1f} GB.",
                     n_cells, bytes / 1e9, limit / 1e9);
}

} // namespace tawara::mesh
