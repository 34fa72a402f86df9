#include "tawara/fibers/field.h"

#include <algorithm>
#include <limits>

namespace tawara::fibers {

Frame make_frame(const Point &fiber, const Point &sheet) {
  const Point f = fiber / norm(fiber);
  Point n = cross(sheet, f);
  if (!(norm(n) > 1e-8 * norm(sheet)))
    n = cross(std::abs(f[2]) < 0.9 ? Point(0, 0, 1) : Point(1, 0, 0), f);
  n = n / norm(n);
  return {f, cross(f, n), n};
}

Field nodal_field(const fem::Space &space, std::vector<Frame> frames) {
  const auto shared = std::make_shared<const std::vector<Frame>>(std::move(frames));
  const auto at = [&space, shared](const fem::QuadraturePoint &point) {
    const auto nodes = space.nodes(point.cell);
    const auto weights = point.shape_values;
    const Frame &nearest = (*shared)[nodes[std::max_element(weights.begin(), weights.end()) - weights.begin()]];
    Point fiber, sheet;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const Frame &frame = (*shared)[nodes[i]];
      // Symmetric meshes have directions at right angles, whose signs rounding must not decide.
      fiber += (dot(frame.fiber, nearest.fiber) < -1e-6 ? -weights[i] : weights[i]) * frame.fiber;
      sheet += (dot(frame.sheet, nearest.sheet) < -1e-6 ? -weights[i] : weights[i]) * frame.sheet;
    }
    return dot(fiber, fiber) > 1e-12 ? make_frame(fiber, sheet) : nearest;
  };
  return {at, false};
}

std::vector<Frame> frames_at_nodes(const fem::Space &space, const Field &field) {
  std::vector<GlobalIndex> lowest(space.points.size(), std::numeric_limits<GlobalIndex>::max());
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell)
    for (const Index node : space.nodes(cell))
      lowest[node] = std::min(lowest[node], space.cell_numbers[cell]);

  std::vector<Frame> frames(space.n_owned());
  std::vector<double> weights;
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    const auto nodes = space.nodes(cell);
    for (std::size_t i = 0; i < nodes.size(); ++i)
      if (nodes[i] < space.n_owned() && lowest[nodes[i]] == space.cell_numbers[cell]) {
        weights.assign(nodes.size(), 0);
        weights[i] = 1;
        frames[nodes[i]] = field.at({cell, space.points[nodes[i]], weights});
      }
  }
  return frames;
}

} // namespace tawara::fibers
