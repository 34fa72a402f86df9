#pragma once

#include <functional>
#include <vector>

#include "tawara/fem/assembly.h"

namespace tawara::fibers {

/// Orthonormal directions of the tissue: f0, s0 and n0. They are lines, so their signs mean nothing.
struct Frame {
  Point fiber{1, 0, 0}, sheet{0, 0, 1}, normal{0, 1, 0};
};

/// The frame along `fiber` whose sheet is nearest to `sheet`. Any sheet serves where that is zero or parallel.
Frame make_frame(const Point &fiber, const Point &sheet);

/// The directions throughout this rank's cells.
struct Field {
  std::function<Frame(const fem::QuadraturePoint &)> at = [](const fem::QuadraturePoint &) { return Frame(); };
  bool constant_in_cells = true;
  /// 0 on the endocardium and 1 on the epicardium, at the nodes with their ghosts. Empty if the source has none.
  std::vector<double> transmural{};
};

/// Interpolates frames at the nodes, ghosts included, whatever their signs. The space must outlive the field.
Field nodal_field(const fem::Space &space, std::vector<Frame> frames);

/// The frames at the owned nodes. Where a field jumps, the cell with the lowest number counts.
std::vector<Frame> frames_at_nodes(const fem::Space &space, const Field &field);

} // namespace tawara::fibers
