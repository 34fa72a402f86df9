#include "tawara/fem/nodal.h"

#include <utility>

#include "fem/geometry.h"

namespace tawara::fem {
namespace {

/// A rule whose points are the element's nodes. It has no values but those of degree 1.
Element::Rule rule_at_nodes(const Element &element) {
  const Element &linear = Element::get(element.shape(), 1);
  const auto append = [](auto &list, const auto &more) { list.insert(list.end(), more.begin(), more.end()); };
  double reference_measure = 0;
  for (const double weight : linear.rule().weights)
    reference_measure += weight;
  Element::Rule rule;
  for (const Point &reference : element.node_points()) {
    rule.weights.push_back(reference_measure);
    append(rule.gradients, element.gradients(reference));
    append(rule.corner_values, linear.values(reference));
    append(rule.corner_gradients, linear.gradients(reference));
  }
  return rule;
}

/// Calls `visit(cell, rule)` with the rule at the nodes of each cell.
template <typename Visit>
void for_each_cell(const Space &space, const Visit &visit) {
  std::array<Element::Rule, mesh::n_shapes> rules;
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    const mesh::Shape shape = space.mesh.cells.shapes[cell];
    Element::Rule &rule = rules[static_cast<int>(shape)];
    if (rule.weights.empty())
      rule = rule_at_nodes(Element::get(shape, space.degree));
    visit(cell, rule);
  }
}

} // namespace

std::vector<Point> nodal_gradients(const Space &space, const std::span<const double> field) {
  std::vector<Point> sums(space.points.size());
  std::vector<double> weights(space.points.size());
  for_each_cell(space, [&](const Index cell, const Element::Rule &rule) {
    const CellMap map(space, cell);
    const auto nodes = space.nodes(cell);
    const bool is_constant = map.is_affine() && space.degree == 1;
    Point gradient;
    double weight = 0;
    for (std::size_t q = 0; q < nodes.size(); ++q) {
      if (q == 0 || !is_constant) {
        const Frame frame = map.frame(rule, q);
        weight = rule.weights[q] * frame.measure();
        if (weight == 0)
          continue; // A collapsed corner.
        Point slopes;
        for (std::size_t i = 1; i < nodes.size(); ++i)
          slopes += (field[nodes[i]] - field[nodes[0]]) * rule.gradients[q * nodes.size() + i];
        const Tensor dual = frame.dual();
        gradient = slopes[0] * dual[0] + slopes[1] * dual[1] + slopes[2] * dual[2];
      }
      sums[nodes[q]] += weight * gradient;
      weights[nodes[q]] += weight;
    }
  });
  for (Index node = 0; node < space.n_owned(); ++node)
    if (weights[node] > 0)
      sums[node] = sums[node] / weights[node];
  space.halo.update(sums);
  return sums;
}

std::vector<double> nodal_values(const Space &space, const mesh::Field &field) {
  const std::size_t width = field.components;
  std::vector<double> values(space.points.size() * width);
  std::vector<char> done(space.points.size());
  for (Index vertex = 0; vertex < space.vertex_nodes.size(); ++vertex) {
    done[space.vertex_nodes[vertex]] = 1;
    for (std::size_t k = 0; k < width; ++k)
      values[space.vertex_nodes[vertex] * width + k] = field.values[vertex * width + k];
  }
  if (space.degree > 1)
    for_each_cell(space, [&](const Index cell, const Element::Rule &rule) {
      const auto nodes = space.nodes(cell);
      const auto corners = space.mesh.cells[cell];
      for (std::size_t q = corners.size(); q < nodes.size(); ++q)
        if (std::exchange(done[nodes[q]], 1) == 0)
          for (std::size_t corner = 0; corner < corners.size(); ++corner)
            if (const double weight = rule.corner_values[q * corners.size() + corner]; weight > 1e-12)
              for (std::size_t k = 0; k < width; ++k)
                values[nodes[q] * width + k] += weight * field.values[corners[corner] * width + k];
    });
  return values;
}

} // namespace tawara::fem
