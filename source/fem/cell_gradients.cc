#include "tawara/fem/cell_gradients.h"

#include "fem/geometry.h"

namespace tawara::fem {

CellGradients::CellGradients(const Space &space) : space_(space) {
  for (const mesh::Shape shape : space.mesh.cells.shapes) {
    Reference &reference = references_[static_cast<int>(shape)];
    if (!reference.gradients.empty())
      continue;
    const Element &linear = Element::get(shape, 1);
    Point centre;
    for (const Point &corner : linear.node_points())
      centre += corner / linear.n_nodes();
    reference.gradients = linear.gradients(centre);
    for (const double weight : linear.rule().weights)
      reference.measure += weight;
  }
}

CellGradients::Result CellGradients::at(const Index cell, const std::span<const double> values) const {
  const CellMap map(space_, cell);
  const Reference &reference = references_[static_cast<int>(map.shape)];
  const Frame frame = map.frame(reference.gradients.data());
  Point slopes;
  for (int corner = 1; corner < map.n_corners; ++corner)
    slopes += (values[corner] - values[0]) * reference.gradients[corner];
  const Tensor dual = frame.dual();
  return {slopes[0] * dual[0] + slopes[1] * dual[1] + slopes[2] * dual[2], reference.measure * frame.measure()};
}

} // namespace tawara::fem
