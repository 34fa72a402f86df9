#include "tawara/mesh/box.h"

#include <algorithm>

#include "mesh/capacity.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"

namespace tawara::mesh {
namespace {

using Counts = std::array<Index, 3>;

/// How a cube of some dimension is filled. Bit k of a corner is its position along the cube's axis k.
struct Filling {
  Shape shape;
  std::vector<std::array<int, 8>> cells;
};

Filling filling(const std::size_t dimension, const bool simplices) {
  if (dimension == 1)
    return {Shape::line, {{0, 1}}};
  if (dimension == 2)
    return simplices ? Filling{Shape::triangle, {{0, 1, 3}, {0, 3, 2}}} : Filling{Shape::quadrilateral, {{0, 1, 3, 2}}};
  if (simplices)
    return {Shape::tetrahedron, {{0, 1, 3, 7}, {0, 3, 2, 7}, {0, 2, 6, 7}, {0, 6, 4, 7}, {0, 4, 5, 7}, {0, 5, 1, 7}}};
  return {Shape::hexahedron, {{0, 1, 3, 2, 4, 5, 7, 6}}};
}

/// Fills the part of the grid that starts at point `first` and extends along `axes`.
void fill(Cells &cells, const Counts &n, const Counts &stride, const Index first, const std::vector<int> &axes,
          const Filling &pattern, const int tag) {
  Counts count{1, 1, 1}, step{};
  for (std::size_t k = 0; k < axes.size(); ++k) {
    count[k] = n[axes[k]];
    step[k] = stride[axes[k]];
  }
  std::array<Index, 8> corners{};
  for (Index k = 0; k < count[2]; ++k)
    for (Index j = 0; j < count[1]; ++j)
      for (Index i = 0; i < count[0]; ++i)
        for (const auto &bits : pattern.cells) {
          for (int c = 0; c < n_corners(pattern.shape); ++c)
            corners[c] = first + (i + (bits[c] & 1)) * step[0] + (j + (bits[c] >> 1 & 1)) * step[1] +
                         (k + (bits[c] >> 2)) * step[2];
          cells.add(pattern.shape, corners, tag);
        }
}

} // namespace

Point box_divisions(const Point &size, const std::vector<double> &spacing) {
  if (spacing.size() != 1 && spacing.size() != 3)
    throw InputError("A box needs one spacing or three, not {}.", spacing.size());
  Point n;
  for (int d = 0; d < 3; ++d) {
    if (!(size[d] >= 0))
      throw InputError("A box cannot have the size {} m.", size[d]);
    if (size[d] == 0)
      continue;
    const double h = spacing[d % spacing.size()];
    if (!(h > 0))
      throw InputError("A box needs a positive spacing, not {} m.", h);
    n[d] = std::round(size[d] / h);
  }
  if (size == Point())
    throw InputError("A box needs at least one size above zero.");
  if (n == Point())
    throw InputError("A spacing of {} m leaves no cell in a box of {} x {} x {} m. Are both in metres?", spacing[0],
                     size[0], size[1], size[2]);
  for (int d = 0; d < 3; ++d)
    if (size[d] > 0 && n[d] == 0)
      n[d] = 1;
  return n;
}

Mesh make_box(const Point &size, const std::vector<double> &spacing, const bool simplices) {
  const Point wanted = box_divisions(size, spacing);
  std::vector<int> axes;
  double n_points = 1, n_cells = 1;
  for (int d = 0; d < 3; ++d)
    if (wanted[d] > 0) {
      if (size[d] < spacing[d % spacing.size()] / 2)
        log::note(fmt::format("Along {} the box is thinner than half its spacing; it gets one cell.", "xyz"[d]));
      axes.push_back(d);
      n_points *= wanted[d] + 1;
      n_cells *= wanted[d];
    }
  const Filling pattern = filling(axes.size(), simplices);
  n_cells *= static_cast<double>(pattern.cells.size());
  require_room(n_points, n_cells, n_cells * n_corners(pattern.shape));

  const Counts n{static_cast<Index>(wanted[0]), static_cast<Index>(wanted[1]), static_cast<Index>(wanted[2])};
  const Counts stride{1, n[0] + 1, (n[0] + 1) * (n[1] + 1)};
  const auto coordinate = [&](const int d, const Index i) { return i == n[d] ? size[d] : size[d] * i / n[d]; };
  Mesh mesh;
  mesh.points.reserve(static_cast<std::size_t>(n_points));
  for (Index k = 0; k <= n[2]; ++k)
    for (Index j = 0; j <= n[1]; ++j)
      for (Index i = 0; i <= n[0]; ++i)
        mesh.points.emplace_back(coordinate(0, i), coordinate(1, j), coordinate(2, k));

  const auto count = static_cast<std::size_t>(n_cells);
  reserve(mesh.cells, count, count * n_corners(pattern.shape));
  fill(mesh.cells, n, stride, 0, axes, pattern, 1);
  if (axes.size() == 1)
    return mesh;
  for (const int axis : axes) {
    std::vector<int> others = axes;
    std::erase(others, axis);
    for (const int side : {0, 1})
      fill(mesh.facets, n, stride, side * n[axis] * stride[axis], others, filling(others.size(), simplices),
           1 + 2 * axis + side);
  }
  return mesh;
}

} // namespace tawara::mesh
