#include "tawara/mesh/topology.h"

#include <algorithm>

namespace tawara::mesh {
namespace {

struct Topology {
  std::string_view name;
  std::vector<Edge> edges;
  std::vector<Face> faces;
};

const Topology &topology(const Shape shape) {
  constexpr Shape line = Shape::line, tri = Shape::triangle, quad = Shape::quadrilateral;
  // clang-format off
  static const std::array<Topology, n_shapes> table{{
      {"line", {{0, 1}}, {}},
      {"triangle", {{0, 1}, {1, 2}, {2, 0}}, {{line, {0, 1}}, {line, {1, 2}}, {line, {2, 0}}}},
      {"quadrilateral", {{0, 1}, {1, 2}, {2, 3}, {3, 0}},
       {{line, {0, 1}}, {line, {1, 2}}, {line, {2, 3}}, {line, {3, 0}}}},
      {"tetrahedron", {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}},
       {{tri, {0, 1, 3}}, {tri, {1, 2, 3}}, {tri, {2, 0, 3}}, {tri, {0, 2, 1}}}},
      {"hexahedron", {{0, 1}, {1, 2}, {3, 2}, {0, 3}, {4, 5}, {5, 6}, {7, 6}, {4, 7}, {0, 4}, {1, 5}, {3, 7}, {2, 6}},
       {{quad, {0, 4, 7, 3}}, {quad, {1, 2, 6, 5}}, {quad, {0, 1, 5, 4}},
        {quad, {3, 7, 6, 2}}, {quad, {0, 3, 2, 1}}, {quad, {4, 5, 6, 7}}}},
      {"wedge", {{0, 1}, {1, 2}, {2, 0}, {3, 4}, {4, 5}, {5, 3}, {0, 3}, {1, 4}, {2, 5}},
       {{tri, {0, 1, 2}}, {tri, {3, 5, 4}}, {quad, {0, 3, 4, 1}}, {quad, {1, 4, 5, 2}}, {quad, {2, 5, 3, 0}}}},
      {"pyramid", {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 4}, {1, 4}, {2, 4}, {3, 4}},
       {{quad, {0, 3, 2, 1}}, {tri, {0, 1, 4}}, {tri, {1, 2, 4}}, {tri, {2, 3, 4}}, {tri, {3, 0, 4}}}}}};
  // clang-format on
  return table[static_cast<int>(shape)];
}

} // namespace

std::span<const Edge> edges(const Shape shape) { return topology(shape).edges; }
std::span<const Face> faces(const Shape shape) { return topology(shape).faces; }
std::string_view name(const Shape shape) { return topology(shape).name; }

double signed_measure(const Shape shape, const std::span<const Index> corners, const std::vector<Point> &points) {
  const auto at = [&](const int corner) { return points[corners[corner]] - points[corners[0]]; };
  if (shape == Shape::line)
    return norm(at(1));
  if (shape == Shape::triangle)
    return norm(cross(at(1), at(2))) / 2;
  if (shape == Shape::quadrilateral)
    return norm(cross(at(2), at(3) - at(1))) / 2;
  if (shape == Shape::tetrahedron)
    return dot(cross(at(1), at(2)), at(3)) / 6;

  // The divergence theorem. The flux of x through a bilinear face is its centre times its vector area.
  double volume = 0;
  for (const Face &face : faces(shape)) {
    const Point a = at(face.corners[0]), b = at(face.corners[1]), c = at(face.corners[2]);
    if (face.shape == Shape::triangle) {
      volume += dot(a, cross(b, c)) / 6;
    } else {
      const Point d = at(face.corners[3]);
      volume += dot(a + b + c + d, cross(c - a, d - b)) / 24;
    }
  }
  return volume;
}

Point centre(const std::span<const Index> corners, const std::vector<Point> &points) {
  Point sum;
  for (const Index corner : corners)
    sum += points[corner];
  return sum / static_cast<double>(corners.size());
}

Bounds bounds(const Mesh &mesh) {
  Bounds box;
  for (const Point &point : mesh.points)
    box.include(point);
  return box;
}

int dimension(const Mesh &mesh) {
  int highest = 0;
  for (const Shape shape : mesh.cells.shapes)
    highest = std::max(highest, dimension(shape));
  return highest;
}

} // namespace tawara::mesh
