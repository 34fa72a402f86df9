#include "mesh/capacity.h"

#include <algorithm>
#include <limits>

#include "tawara/base/error.h"
#include "tawara/base/resources.h"

namespace tawara::mesh {

void require_room(const double n_points, const double n_cells, const double n_cell_corners) {
  constexpr Index most = std::numeric_limits<Index>::max();
  if (!(std::max(n_points, n_cells) < most))
    throw InputError("The mesh would have {:.3g} cells and {:.3g} points, but at most {} of each can be numbered.",
                     n_cells, n_points, most);
  constexpr double cell_bytes = sizeof(Shape) + sizeof(int) + sizeof(std::size_t);
  constexpr double copies = 2; // Partitioning holds the whole mesh beside its parts.
  const double bytes = copies * (n_points * sizeof(Point) + n_cells * cell_bytes + n_cell_corners * sizeof(Index));
  if (const double limit = resources::memory(); bytes > limit)
    throw InputError("The mesh would have {:.3g} cells and need at least {:.1f} GB of memory, but there are {:.1f} GB.",
                     n_cells, bytes / 1e9, limit / 1e9);
}

} // namespace tawara::mesh
