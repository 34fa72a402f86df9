#pragma once

#include "tawara/fem/assembly.h"

namespace tawara::fem {

/// A function at a point. On surfaces and lines the gradient must be tangential.
struct ValueAndGradient {
  double value = 0;
  Point gradient;
};

struct Distance {
  double l2 = 0, h1 = 0; ///< The square of the latter includes that of the former.
};

/// The weighted norms of the difference between a nodal field (with its ghosts) and a function, by a finer rule than
/// that of assembly. Collective.
Distance distance(const Space &space, const CellWeight &weight, std::span<const double> field,
                  const std::function<ValueAndGradient(const Point &)> &f);

} // namespace tawara::fem
