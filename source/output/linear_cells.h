#pragma once

#include <cstdint>
#include <vector>

#include "tawara/fem/space.h"

namespace tawara::output {

/// This rank's block of the cells in a file, each split into linear ones over all its nodes. Their order over all ranks
/// does not depend on the number of ranks.
template <typename Integer>
struct LinearCells {
  std::vector<mesh::Shape> shapes_present; ///< On any rank.
  std::vector<mesh::Shape> shapes;
  std::vector<Integer> corners; ///< The nodes' numbers, cell after cell.
  std::vector<std::int32_t> materials;

  /// Collective.
  explicit LinearCells(const fem::Space &space);
};

} // namespace tawara::output
