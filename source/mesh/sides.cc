#include "mesh/sides.h"

#include <limits>
#include <numeric>

#include "tawara/base/error.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

struct Side {
  std::array<Index, 4> sorted, corners;
  Shape shape;
  Index cell;
};

/// Adds the sides of the cell whose lowest point is `point`.
void collect_sides(const Cells &cells, const Index cell, const Index point, std::vector<Side> &sides) {
  for (const Face &face : faces(cells.shapes[cell])) {
    std::array<Index, 4> corners{};
    corners.fill(std::numeric_limits<Index>::max());
    for (int k = 0; k < n_corners(face.shape); ++k)
      corners[k] = cells[cell][face.corners[k]];
    if (*std::min_element(corners.begin(), corners.end()) != point)
      continue;
    sides.push_back({corners, corners, face.shape, cell});
    std::sort(sides.back().sorted.begin(), sides.back().sorted.end());
  }
}

} // namespace

void check_corners(const Mesh &mesh, const std::string &source) {
  for (const Cells *cells : {&mesh.cells, &mesh.facets})
    for (Index cell = 0; cell < cells->size(); ++cell)
      for (const Index corner : (*cells)[cell])
        if (corner >= mesh.points.size())
          throw InputError("{}: {} {} uses point {}, but there are only {} points.", source,
                           cells == &mesh.cells ? "cell" : "facet", cell + 1, corner + 1ULL, mesh.points.size());
}

void check_coordinates(const std::vector<Point> &points, const std::string &source) {
  for (std::size_t k = 0; k < points.size(); ++k)
    if (const Point &p = points[k]; !std::isfinite(p[0]) || !std::isfinite(p[1]) || !std::isfinite(p[2]))
      throw InputError("{}: point {} is at ({}, {}, {}), which is not finite.", source, k + 1, p[0], p[1], p[2]);
}

Incidence::Incidence(const Cells &cells, const std::size_t n_points)
    : cells_(cells), starts_(n_points + 1), around_(cells.corners.size()) {
  for (const Index corner : cells.corners)
    ++starts_[corner];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (Index cell = cells.size(); cell-- > 0;)
    for (const Index corner : cells[cell])
      around_[--starts_[corner]] = cell;
}

int Incidence::count_holders(const Shape shape, const std::span<const Index> corners) const {
  int count = 0;
  for (const Index cell : (*this)[corners[0]])
    if (dimension(cells_.shapes[cell]) > dimension(shape) &&
        std::all_of(corners.begin() + 1, corners.end(), [&](const Index p) { return contains(cells_[cell], p); }))
      ++count;
  return count;
}

Cells outer_sides(const Mesh &mesh) {
  const int top = dimension(mesh);
  const Incidence around(mesh.cells, mesh.points.size());
  Cells result;
  std::vector<Side> sides;
  for (Index point = 0; point < mesh.points.size(); ++point) {
    sides.clear();
    for (const Index cell : around[point])
      if (dimension(mesh.cells.shapes[cell]) == top)
        collect_sides(mesh.cells, cell, point, sides);
    std::sort(sides.begin(), sides.end(), [](const Side &a, const Side &b) { return a.sorted < b.sorted; });
    for (std::size_t first = 0, end = 0; first < sides.size(); first = end) {
      const Side &side = sides[first];
      while (end < sides.size() && sides[end].sorted == side.sorted)
        ++end;
      if (end == first + 1)
        result.add(side.shape, side.corners, static_cast<int>(side.cell));
    }
  }
  return result;
}

void replace_cells(Mesh &mesh, Cells cells, const std::span<const Index> parents) {
  mesh.cells = std::move(cells);
  for (Field &field : mesh.cell_fields) {
    const std::size_t width = field.components;
    std::vector<double> values(parents.size() * width);
    for (std::size_t k = 0; k < parents.size(); ++k)
      std::copy_n(field.values.data() + parents[k] * width, width, values.data() + k * width);
    field.values = std::move(values);
  }
}

void keep_cells(Mesh &mesh, const std::span<const Index> kept) {
  Cells cells;
  for (const Index cell : kept)
    cells.add(mesh.cells.shapes[cell], mesh.cells[cell], mesh.cells.tags[cell]);
  replace_cells(mesh, std::move(cells), kept);
}

} // namespace tawara::mesh
