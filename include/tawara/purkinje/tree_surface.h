#pragma once

#include <optional>

#include "tawara/mesh/mesh.h"

namespace tawara::purkinje {

using Triangle = std::array<Point, 3>;

/// Appends a triangle, or the halves of a quadrilateral. Other shapes add nothing.
void add_triangles(const mesh::Cells &cells, Index cell, const std::vector<Point> &points, std::vector<Triangle> &to);

/// A surface to walk on. A walk passes from a triangle only to one that shares an edge, so it cannot jump a gap.
class Surface {
public:
  /// A place and a heading. The normal is carried along, and so stays on one side of the surface.
  struct Walker {
    Index triangle = 0;
    Point position, direction, normal;

    void turn(double angle);
    /// Heads along the tangential part of `towards`. False, with no change, if it has none.
    bool head(const Point &towards);
  };

  /// The order, orientation and repetition of the triangles make no difference.
  explicit Surface(std::vector<Triangle> triangles);

  const std::vector<Triangle> &triangles() const { return triangles_; }
  const Bounds &bounds() const { return bounds_; }
  /// The centre of the openings' rims; on a closed surface, the corner farthest from its centre.
  const Point &base() const { return base_; }
  /// The corner farthest from the base.
  const Point &apex() const { return apex_; }

  /// At the nearest point of the surface, with no heading yet.
  Walker nearest(const Point &point) const;
  /// Goes along a geodesic. Nothing if that meets a rim, or an edge of more than two triangles.
  std::optional<Walker> walk(Walker walker, double length) const;

private:
  static constexpr Index rim = ~Index{0};

  void link();
  void find_axis();

  std::vector<Triangle> triangles_;
  std::vector<Index> twins_; ///< Edge 3 t + k runs from corner k of triangle t to the next. Its neighbour's, or `rim`.
  Bounds bounds_;
  Point centre_, base_, apex_;
};

inline double area(const Triangle &t) { return norm(cross(t[1] - t[0], t[2] - t[0])) / 2; }
inline Point centre(const Triangle &t) { return (t[0] + t[1] + t[2]) / 3; }

} // namespace tawara::purkinje
