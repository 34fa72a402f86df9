#pragma once

#include <array>

#include "tawara/fem/element.h"
#include "tawara/fem/space.h"
#include "tawara/mesh/topology.h"

namespace tawara::fem {

/// The elements of one degree, found quickly by shape.
class Elements {
public:
  explicit Elements(const int degree) : degree_(degree) {}
  const Element &operator[](const mesh::Shape shape) {
    const Element *&element = elements_[static_cast<int>(shape)];
    if (element == nullptr)
      element = &Element::get(shape, degree_);
    return *element;
  }

private:
  int degree_;
  std::array<const Element *, mesh::n_shapes> elements_{};
};

/// The derivatives of the position along `dimension` reference axes, in space.
struct Frame {
  int dimension = 0;
  Tensor tangents;

  /// Length, area or volume for a unit of it in the reference cell.
  double measure() const {
    if (dimension == 1)
      return norm(tangents[0]);
    const Point normal = cross(tangents[0], tangents[1]);
    return dimension == 2 ? norm(normal) : std::abs(dot(normal, tangents[2]));
  }

  /// The tangential gradients of the reference coordinates.
  Tensor dual() const {
    if (dimension == 1)
      return {tangents[0] / dot(tangents[0], tangents[0]), Point(), Point()};
    const Point normal = cross(tangents[0], tangents[1]);
    const Point third = dimension == 2 ? normal : tangents[2];
    const double scale = 1 / dot(normal, third);
    return {scale * cross(tangents[1], third), scale * cross(third, tangents[0]),
            dimension == 2 ? Point() : scale * normal};
  }
};

/// The multilinear map from the reference cell to one cell.
struct CellMap {
  mesh::Shape shape;
  int n_corners;
  Point origin;
  std::array<Point, 8> offsets; ///< Of the corners from the first, which keeps their digits far from the origin.

  CellMap(const mesh::Shape cell_shape, const std::vector<Point> &points, const std::span<const Index> corners)
      : shape(cell_shape), n_corners(mesh::n_corners(shape)), origin(points[corners[0]]) {
    for (int corner = 1; corner < n_corners; ++corner)
      offsets[corner] = points[corners[corner]] - origin;
  }
  CellMap(const Space &space, const Index cell)
      : CellMap(space.mesh.cells.shapes[cell], space.points, space.nodes(cell)) {}

  bool is_affine() const { return is_simplex(shape); }

  /// These take the shape functions of degree 1 at a reference position.
  Point position(const double *values) const {
    Point sum;
    for (int corner = 1; corner < n_corners; ++corner)
      sum += values[corner] * offsets[corner];
    return origin + sum;
  }
  Frame frame(const Point *gradients) const {
    if (is_affine())
      return {dimension(shape), {offsets[1], offsets[2], offsets[3]}};
    Frame result{dimension(shape), {}};
    for (int corner = 1; corner < n_corners; ++corner) {
      result.tangents[0] += gradients[corner][0] * offsets[corner];
      result.tangents[1] += gradients[corner][1] * offsets[corner];
      result.tangents[2] += gradients[corner][2] * offsets[corner];
    }
    return result;
  }

  /// The same at a point of a rule.
  Point position(const Element::Rule &rule, const std::size_t q) const {
    return position(&rule.corner_values[q * n_corners]);
  }
  Frame frame(const Element::Rule &rule, const std::size_t q) const {
    return frame(&rule.corner_gradients[q * n_corners]);
  }
};

} // namespace tawara::fem
