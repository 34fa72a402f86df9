#pragma once

#include <vector>

#include "tawara/base/types.h"

namespace tawara::fem {

/// Rounds positions to 2^30 steps along the longest side of a box, so that rounding noise does not separate them.
class Quantizer {
public:
  explicit Quantizer(const Bounds &bounds);
  std::uint32_t operator()(const Point &point, const int axis) const {
    return static_cast<std::uint32_t>((point[axis] - lower_[axis]) * scale_ + offset);
  }

private:
  static constexpr double offset = 0.381966; // Keeps simple fractions of the side away from the jumps.
  Point lower_;
  double scale_;
};

/// Whether the points fill a good part of a tensor grid along the axes.
bool lie_on_grid(const std::vector<Point> &points, const Bounds &bounds);

/// The points in an order that keeps neighbours close: lexicographic on a grid, with the longest side of `bounds`
/// slowest, so that matrix rows are shifted copies of each other; else along a Hilbert curve.
std::vector<Index> spatial_order(const std::vector<Point> &points, const Bounds &bounds);

} // namespace tawara::fem
