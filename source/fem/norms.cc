#include "tawara/fem/norms.h"

#include "fem/integration.h"

namespace tawara::fem {

Distance distance(const Space &space, const CellWeight &weight, const std::span<const double> field,
                  const std::function<ValueAndGradient(const Point &)> &f) {
  std::array<double, 2> squares{}; // Of the values, and of the gradients.
  const CellWeight owned = [&](const Index cell) { return space.cell_is_owned[cell] != 0 ? weight(cell) : 0.; };
  const auto add_cell = [&](const Index cell, const double factor, const Element &element, const CellMap &map) {
    const Element::Rule &rule = element.fine_rule();
    const auto nodes = space.nodes(cell);
    Tensor dual;
    double measure = 0;
    for (std::size_t q = 0; q < rule.weights.size(); ++q) {
      if (q == 0 || !map.is_affine()) {
        const Frame frame = map.frame(rule, q);
        dual = frame.dual();
        measure = factor * frame.measure();
      }
      double value = 0;
      Point slopes; // Along the reference axes.
      for (std::size_t i = 0; i < nodes.size(); ++i) {
        value += field[nodes[i]] * rule.values[q * nodes.size() + i];
        slopes += field[nodes[i]] * rule.gradients[q * nodes.size() + i];
      }
      const ValueAndGradient exact = f(map.position(rule, q));
      const Point gap = slopes[0] * dual[0] + slopes[1] * dual[1] + slopes[2] * dual[2] - exact.gradient;
      squares[0] += rule.weights[q] * measure * (value - exact.value) * (value - exact.value);
      squares[1] += rule.weights[q] * measure * dot(gap, gap);
    }
  };
  for_weighted_cells(space, owned, add_cell);
  mpi::reduce(space.comm(), MPI_SUM, squares);
  return {std::sqrt(squares[0]), std::sqrt(squares[0] + squares[1])};
}

} // namespace tawara::fem
