#pragma once

#include <string_view>

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// Two corners of a cell, by their positions in it.
using Edge = std::array<int, 2>;

/// A side of a cell, one dimension lower. Its first n_corners(shape) corners run so that its normal points outwards.
struct Face {
  Shape shape;
  std::array<int, 4> corners;
};

/// In VTK's order.
std::span<const Edge> edges(Shape shape);
/// The sides of a triangle or quadrilateral are lines; a line has none.
std::span<const Face> faces(Shape shape);
/// Such as "tetrahedron".
std::string_view name(Shape shape);

constexpr bool is_simplex(const Shape shape) { return n_corners(shape) == dimension(shape) + 1; }

/// Length, area or volume; negative for a solid that is inside out. Exact for solids with warped faces.
double signed_measure(Shape shape, std::span<const Index> corners, const std::vector<Point> &points);
inline double measure(const Mesh &mesh, const Index cell) {
  return std::abs(signed_measure(mesh.cells.shapes[cell], mesh.cells[cell], mesh.points));
}

/// The mean of the corners.
Point centre(std::span<const Index> corners, const std::vector<Point> &points);
Bounds bounds(const Mesh &mesh);
/// The highest dimension of a cell; 0 without cells.
int dimension(const Mesh &mesh);

} // namespace tawara::mesh
