#pragma once

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// Throws an InputError if a mesh of this size could not be numbered, or held in this process's memory. The counts are
/// real numbers because they may exceed any integer.
void require_room(double n_points, double n_cells, double n_cell_corners);

inline void reserve(Cells &cells, const std::size_t n_cells, const std::size_t n_cell_corners) {
  cells.shapes.reserve(n_cells);
  cells.tags.reserve(n_cells);
  cells.starts.reserve(n_cells + 1);
  cells.corners.reserve(n_cell_corners);
}

} // namespace tawara::mesh
