#pragma once

#include <memory>
#include <span>
#include <vector>

#include "tawara/mesh/mesh.h"

namespace tawara::fem {

/// Lagrange shape functions on a reference cell, from deal.II, as plain tables.
///
/// The first nodes are the corners, in VTK's order. Degree 1 maps the reference cell to a cell of the mesh.
class Element {
public:
  /// A quadrature rule. Shape functions lie one point after the other.
  struct Rule {
    std::vector<double> weights;
    std::vector<double> values, corner_values; ///< Of this element, and of that of degree 1.
    std::vector<Point> gradients, corner_gradients;
  };

  /// Built on first use and kept.
  static const Element &get(mesh::Shape shape, int degree);

  mesh::Shape shape() const { return shape_; }
  int n_nodes() const { return static_cast<int>(node_points_.size()); }
  /// The reference position of each node.
  const std::vector<Point> &node_points() const { return node_points_; }
  /// How many nodes lie before each node along each reference axis: 0 to the degree.
  const std::vector<std::array<int, 3>> &lattice() const { return lattice_; }
  /// Every shape function's value, and its reference gradient, at a reference position.
  std::vector<double> values(const Point &reference) const;
  std::vector<Point> gradients(const Point &reference) const;
  /// Cells of degree 1 and of the same shape, over the element's nodes, that tile it. For viewers.
  const mesh::Cells &linear_cells() const { return linear_cells_; }

  /// The rule with the fewest points that gives the mass matrix exactly, and one that is four degrees better.
  const Rule &rule() const { return rule_; }
  const Rule &fine_rule() const;
  /// The rule whose points are the nodes: Gauss-Lobatto's, except on triangles and tetrahedra.
  const Rule &nodal_rule() const;
  /// The rule with these reference positions and weights.
  Rule make_rule(const std::vector<std::pair<Point, double>> &points) const;

  class Basis;

private:
  Element(mesh::Shape shape, int degree);

  mesh::Shape shape_;
  int degree_;
  std::shared_ptr<const Basis> basis_;
  std::vector<Point> node_points_;
  std::vector<std::array<int, 3>> lattice_;
  mesh::Cells linear_cells_;
  Rule rule_;
  mutable Rule fine_rule_, nodal_rule_;
};

} // namespace tawara::fem
