#include "tawara/mesh/repair.h"

#include <algorithm>
#include <limits>

#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

void check_corners(const Cells &cells, const std::vector<Point> &points, const std::string &source,
                   const std::string_view kind) {
  for (Index cell = 0; cell < cells.size(); ++cell)
    for (const Index corner : cells[cell])
      if (corner >= points.size())
        throw InputError("{}: {} {} uses point {}, but there are only {} points.", source, kind, cell + 1,
                         corner + 1ULL, points.size());
}

void check_coordinates(const std::vector<Point> &points, const std::string &source) {
  for (std::size_t k = 0; k < points.size(); ++k)
    if (const Point &p = points[k]; !std::isfinite(p[0]) || !std::isfinite(p[1]) || !std::isfinite(p[2]))
      throw InputError("{}: point {} is at ({}, {}, {}), which is not finite.", source, k + 1, p[0], p[1], p[2]);
}

/// Whether an edge or the whole measure is lost in the rounding of the longest edge.
bool is_degenerate(const Shape shape, const std::span<const Index> corners, const std::vector<Point> &points,
                   const double size) {
  constexpr double flatness = 1e-12;
  double shortest = HUGE_VAL, longest = 0;
  for (const Edge &edge : edges(shape)) {
    const double length = norm(points[corners[edge[1]]] - points[corners[edge[0]]]);
    shortest = std::min(shortest, length);
    longest = std::max(longest, length);
  }
  double least = flatness;
  for (int d = 0; d < dimension(shape); ++d)
    least *= longest;
  return !(std::abs(size) > least && shortest > flatness * longest);
}

void mirror(const Shape shape, const std::span<Index> corners) {
  const int base = shape == Shape::hexahedron || shape == Shape::pyramid ? 4 : 3;
  std::swap(corners[1], corners[base - 1]);
  if (shape == Shape::hexahedron || shape == Shape::wedge)
    std::swap(corners[base + 1], corners[2 * base - 1]);
}

Index orient(Mesh &mesh, const std::string &source) {
  Index inverted = 0;
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    const Shape shape = mesh.cells.shapes[cell];
    const double size = signed_measure(shape, mesh.cells[cell], mesh.points);
    if (is_degenerate(shape, mesh.cells[cell], mesh.points, size)) {
      const Point at = centre(mesh.cells[cell], mesh.points);
      throw InputError(
          "{}: cell {}, a {} at ({:g}, {:g}, {:g}), is degenerate: it is flat or two of its corners "
          "coincide. Remove it or mesh that region again.",
          source, cell + 1, name(shape), at[0], at[1], at[2]);
    }
    if (size < 0) {
      mirror(shape, mesh.cells[cell]);
      ++inverted;
    }
  }
  return inverted;
}

void drop_unused_points(Mesh &mesh, Repairs &repairs) {
  constexpr Index unused = std::numeric_limits<Index>::max();
  std::vector<Index> numbers(mesh.points.size(), unused);
  for (const Index corner : mesh.cells.corners)
    numbers[corner] = 0;
  repairs.unused_points = static_cast<Index>(std::count(numbers.begin(), numbers.end(), unused));
  if (repairs.unused_points == 0)
    return;

  std::size_t kept = 0;
  for (std::size_t point = 0; point < numbers.size(); ++point) {
    if (numbers[point] == unused)
      continue;
    mesh.points[kept] = mesh.points[point];
    for (Field &field : mesh.point_fields)
      for (int k = 0; k < field.components; ++k)
        field.values[kept * field.components + k] = field.values[point * field.components + k];
    numbers[point] = static_cast<Index>(kept++);
  }
  mesh.points.resize(kept);
  for (Field &field : mesh.point_fields)
    field.values.resize(kept * field.components);
  for (Cells *cells : {&mesh.cells, &mesh.facets})
    for (Index &corner : cells->corners)
      corner = numbers[corner];

  Cells attached;
  for (Index facet = 0; facet < mesh.facets.size(); ++facet)
    if (const auto corners = mesh.facets[facet]; std::find(corners.begin(), corners.end(), unused) == corners.end())
      attached.add(mesh.facets.shapes[facet], corners, mesh.facets.tags[facet]);
  repairs.loose_facets = mesh.facets.size() - attached.size();
  mesh.facets = std::move(attached);
}

} // namespace

Repairs repair(Mesh &mesh, const std::string &source) {
  check_corners(mesh.cells, mesh.points, source, "cell");
  check_corners(mesh.facets, mesh.points, source, "facet");
  check_coordinates(mesh.points, source);
  Repairs repairs;
  repairs.inverted_cells = orient(mesh, source);
  drop_unused_points(mesh, repairs);
  const auto report = [&](const Index count, const std::string_view verb, const std::string_view thing) {
    if (count > 0)
      log::note(fmt::format("{}: {} {} {}{}.", source, verb, count, thing, count > 1 ? "s" : ""));
  };
  report(repairs.inverted_cells, "reoriented", "inverted cell");
  report(repairs.unused_points, "dropped", "unused point");
  report(repairs.loose_facets, "dropped", "unattached facet");
  return repairs;
}

} // namespace tawara::mesh
