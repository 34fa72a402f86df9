#pragma once

#include "fem/geometry.h"
#include "tawara/fem/assembly.h"

/// What integrals over cells have in common.
namespace tawara::fem {

/// Calls `visit(cell, its weight, element, map)` for each cell whose weight is not zero.
template <typename Visit>
void for_weighted_cells(const Space &space, const CellWeight &weight, const Visit &visit) {
  Elements elements(space.degree);
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell)
    if (const double factor = weight(cell); factor != 0) {
      const CellMap map(space, cell);
      visit(cell, factor, elements[map.shape], map);
    }
}

inline QuadraturePoint quadrature_point(const Index cell, const Element::Rule &rule, const CellMap &map,
                                        const std::size_t q) {
  const std::size_t n = rule.values.size() / rule.weights.size();
  return {cell, map.position(rule, q), {&rule.values[q * n], n}};
}

/// The tensor as reference gradients see it, times the measure.
inline Tensor pull_back(const Tensor &tensor, const Frame &frame) {
  const Tensor dual = frame.dual();
  const double measure = frame.measure();
  return {measure * (dual * (tensor * dual[0])), measure * (dual * (tensor * dual[1])),
          measure * (dual * (tensor * dual[2]))};
}

} // namespace tawara::fem
