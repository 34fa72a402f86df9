#pragma once

#include "tawara/fibers/field.h"

/// Directions are lines: a vector's sign and length mean nothing, and a zero vector stands for none.
namespace tawara::fibers {

using Scalars = std::vector<double>;
using Vectors = std::vector<Point>;

/// Of unit length, and the same to the bit for either sign. Zero for a vector that is zero or not finite.
Point direction_of(const Point &vector);

/// A weighted mean of directions, as the sum of weight d d^T.
struct Orientation {
  std::array<double, 6> sums{}; ///< xx, yy, zz, xy, xz, yz.

  void add(const Point &direction, double weight = 1);
  /// The principal axis; zero if nothing was added.
  Point direction() const;
};

/// Gives each node whose vector is zero that of a neighbour, layer after layer. Pieces of the mesh that have none stay
/// zero. Ghosts are included. Collective.
void fill_gaps(const fem::Space &space, Vectors &vectors);

/// The normal of a triangle or quadrilateral, as long as twice its area; zero for other cells.
Point surface_normal(const fem::Space &space, Index cell);

} // namespace tawara::fibers
