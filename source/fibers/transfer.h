#pragma once

#include "fibers/directions.h"

namespace tawara::fibers {

/// Directions at the points or the cells of a mesh, as direction_of gives them.
struct Samples {
  bool at_points = true;
  bool has_sheets = false;
  Vectors fibers, sheets; ///< Equally many.
};

struct Transferred {
  Samples samples;   ///< At the space's nodes, with ghosts, or at its cells: as the source has them.
  Scalars distances; ///< From each of those to the sample that it took; 0 within a cell of the source.
};

/// Carries directions from a mesh or point cloud that rank 0 holds. They are copied where points coincide, interpolated
/// inside a cell of the source, and taken from the nearest sample outside. Each rank is sent only the part near it.
/// Collective.
Transferred transfer(const fem::Space &space, const mesh::Mesh &source, const Samples &samples);

} // namespace tawara::fibers
