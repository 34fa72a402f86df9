#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "tawara/base/types.h"

namespace tawara::mesh {

/// Corners are in VTK's order. Wedges and pyramids exist only in meshes as read, never in a solve.
enum class Shape : std::uint8_t { line, triangle, quadrilateral, tetrahedron, hexahedron, wedge, pyramid };
constexpr int n_shapes = 7;

constexpr int dimension(const Shape shape) { return std::array{1, 2, 2, 3, 3, 3, 3}[static_cast<int>(shape)]; }
constexpr int n_corners(const Shape shape) { return std::array{2, 3, 4, 4, 8, 6, 5}[static_cast<int>(shape)]; }

/// A list of cells of any shapes, each with a tag.
struct Cells {
  std::vector<Shape> shapes;
  std::vector<int> tags;
  std::vector<std::size_t> starts{0}; ///< Where each cell's corners begin, and the last one's end.
  std::vector<Index> corners;

  Index size() const { return static_cast<Index>(shapes.size()); }
  bool empty() const { return shapes.empty(); }
  std::span<const Index> operator[](const Index cell) const {
    return {corners.data() + starts[cell], corners.data() + starts[cell + 1]};
  }
  std::span<Index> operator[](const Index cell) {
    return {corners.data() + starts[cell], corners.data() + starts[cell + 1]};
  }
  void add(const Shape shape, const std::span<const Index> vertices, const int tag) {
    shapes.push_back(shape);
    tags.push_back(tag);
    corners.insert(corners.end(), vertices.begin(), vertices.begin() + n_corners(shape));
    starts.push_back(corners.size());
  }
};

/// Values at the points or at the cells, `components` for each.
struct Field {
  std::string name;
  int components = 1;
  std::vector<double> values;
};

/// The plain mesh that every reader fills.
struct Mesh {
  std::vector<Point> points;
  Cells cells;  ///< The domain. Tags are materials.
  Cells facets; ///< Tagged cells of lower dimension, on the boundary or inside. They carry no tissue.
  std::vector<Field> point_fields, cell_fields;
  std::map<std::string, int> material_names, boundary_names;
};

} // namespace tawara::mesh
