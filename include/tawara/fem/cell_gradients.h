#pragma once

#include "tawara/fem/space.h"

namespace tawara::fem {

/// Gradients at the centres of cells, from the values at their corners. Tangential on surfaces and lines.
class CellGradients {
public:
  struct Result {
    Point gradient;
    double measure = 0; ///< Of the cell, by the midpoint rule.
  };

  /// The space must outlive it.
  explicit CellGradients(const Space &space);

  /// The nodes at a cell's corners.
  std::span<const Index> corners(const Index cell) const {
    return space_.nodes(cell).first(mesh::n_corners(space_.mesh.cells.shapes[cell]));
  }
  /// `values` has an entry for each corner.
  Result at(Index cell, std::span<const double> values) const;

private:
  struct Reference {
    std::vector<Point> gradients;
    double measure = 0;
  };

  const Space &space_;
  std::array<Reference, mesh::n_shapes> references_;
};

} // namespace tawara::fem
