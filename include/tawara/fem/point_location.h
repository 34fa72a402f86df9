#pragma once

#include "tawara/fem/assembly.h"

namespace tawara::fem {

/// How to evaluate a nodal field at a point: the sum over all ranks of weights[k] field[nodes[k]].
/// The nodes are owned ones, so ghosts need not be up to date.
struct PointSample {
  linear::SparseVector weights;
  double distance = 0; ///< From the point to the nearest point of the cells, which is the one sampled; 0 inside.

  double local_part(const std::span<const double> field) const {
    double sum = 0;
    for (std::size_t k = 0; k < weights.nodes.size(); ++k)
      sum += weights.values[k] * field[weights.nodes[k]];
    return sum;
  }
};

/// Finds points, the same on every rank, among the cells of non-zero weight. A point on a node gets that node alone.
/// Collective.
std::vector<PointSample> locate(const Space &space, const std::vector<Point> &points, const CellWeight &weight);

} // namespace tawara::fem
