#pragma once

#include <span>
#include <vector>

#include "tawara/mesh/mesh.h"

namespace tawara::fem {

/// Lagrange shape functions on a reference cell, from deal.II, as plain tables.
class Element {
public:
  /// Built on first use and kept.
  static const Element &get(mesh::Shape shape, int degree);

  int n_nodes() const;
  /// The reference position of each node.
  const std::vector<Point> &node_points() const;
  /// Every shape function's value, and its reference gradient, at a reference position.
  std::vector<double> values(const Point &reference) const;
  std::vector<Point> gradients(const Point &reference) const;
  /// Cells of degree 1 and of the same shape, over the element's nodes, that tile it. For viewers.
  const mesh::Cells &linear_cells() const;
};

} // namespace tawara::fem
