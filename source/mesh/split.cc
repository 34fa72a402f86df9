#include "tawara/mesh/split.h"

#include "mesh/sides.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/mesh/topology.h"

// Each cell is a cone from its lowest point over the sides that do not touch it, and so is each side. Two cells thus
// cut their common side alike (the pulling triangulation).
namespace tawara::mesh {
namespace {

/// Calls add(corners) for the triangles of a polygon, which keep its orientation.
template <typename Add>
void triangulate(const std::span<const Index> polygon, const Add &add) {
  const std::size_t n = polygon.size(), first = std::min_element(polygon.begin(), polygon.end()) - polygon.begin();
  for (std::size_t k = 1; k + 1 < n; ++k)
    add(std::array{polygon[first], polygon[(first + k) % n], polygon[(first + k + 1) % n]});
}

void add_pieces(const Cells &cells, const Index cell, const bool cut, Cells &pieces) {
  const Shape shape = cells.shapes[cell];
  const auto corners = cells[cell];
  const int tag = cells.tags[cell];
  if (!cut || is_simplex(shape)) {
    pieces.add(shape, corners, tag);
  } else if (shape == Shape::quadrilateral) {
    triangulate(corners, [&](const auto &triangle) { pieces.add(Shape::triangle, triangle, tag); });
  } else {
    const Index apex = *std::min_element(corners.begin(), corners.end());
    for (const Face &face : faces(shape)) {
      std::array<Index, 4> points{};
      const std::span<Index> side(points.data(), n_corners(face.shape));
      for (std::size_t k = 0; k < side.size(); ++k)
        side[k] = corners[face.corners[k]];
      if (!contains(side, apex))
        triangulate(side, [&](const auto &base) {
          pieces.add(Shape::tetrahedron, std::array{apex, base[0], base[1], base[2]}, tag);
        });
    }
  }
}

} // namespace

Index split_mixed_cells(Mesh &mesh, const std::string &source) {
  std::array<bool, n_shapes> present{};
  for (const Shape shape : mesh.cells.shapes)
    present[static_cast<int>(shape)] = true;
  const auto has = [&](const Shape shape) { return present[static_cast<int>(shape)]; };
  const bool solids = has(Shape::wedge) || has(Shape::pyramid) || (has(Shape::tetrahedron) && has(Shape::hexahedron));
  if (!solids && !(has(Shape::triangle) && has(Shape::quadrilateral)))
    return 0;

  Cells pieces;
  std::vector<Index> parents;
  Index n_cut = 0;
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    const Shape shape = mesh.cells.shapes[cell];
    const Index first = pieces.size();
    add_pieces(mesh.cells, cell, solids || dimension(shape) == 2, pieces);
    parents.resize(pieces.size(), cell);
    if (pieces.size() == first + 1)
      continue;
    ++n_cut;
    for (Index piece = first; piece < pieces.size(); ++piece)
      if (!(signed_measure(pieces.shapes[piece], pieces[piece], mesh.points) > 1e-12 * measure(mesh, cell))) {
        const Point at = centre(mesh.cells[cell], mesh.points);
        throw InputError(
            "{}: the {} at ({:g}, {:g}, {:g}) is too distorted to be split into simplices. Mesh that "
            "region again.",
            source, name(shape), at[0], at[1], at[2]);
      }
  }
  replace_cells(mesh, std::move(pieces), parents);

  Cells facets;
  for (Index facet = 0; facet < mesh.facets.size(); ++facet)
    add_pieces(mesh.facets, facet, solids, facets);
  mesh.facets = std::move(facets);
  log::note(fmt::format("{}: the solver takes one shape of cell, so {} cells were split into {}; there are now {}.",
                        source, n_cut, solids ? "tetrahedra" : "triangles", mesh.cells.size()));
  return n_cut;
}

} // namespace tawara::mesh
