#include "tawara/mesh/repair.h"

#include <algorithm>
#include <limits>

#include "mesh/sides.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

/// Whether an edge, a diagonal or the whole measure is lost in the rounding of the longest of them.
bool is_degenerate(const Shape shape, const std::span<const Index> corners, const std::vector<Point> &points,
                   const double size) {
  constexpr double flatness = 1e-12;
  double shortest = HUGE_VAL, longest = 0;
  for (std::size_t a = 1; a < corners.size(); ++a)
    for (std::size_t b = 0; b < a; ++b) {
      const double length = norm(points[corners[a]] - points[corners[b]]);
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

void orient(Mesh &mesh, const std::string &source, Repairs &repairs) {
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    const Shape shape = mesh.cells.shapes[cell];
    const double size = signed_measure(shape, mesh.cells[cell], mesh.points);
    if (is_degenerate(shape, mesh.cells[cell], mesh.points, size)) {
      const Point at = centre(mesh.cells[cell], mesh.points);
      if (repairs.degenerate_cells++ == 0)
        repairs.defect = fmt::format(
            "{}: cell {}, a {} at ({:g}, {:g}, {:g}), is degenerate: it is flat or two of its corners "
            "coincide. Remove it or mesh that region again.",
            source, cell + 1, name(shape), at[0], at[1], at[2]);
    } else if (size < 0) {
      mirror(shape, mesh.cells[cell]);
      ++repairs.inverted_cells;
    }
  }
  if (repairs.degenerate_cells > 1)
    repairs.defect += fmt::format(" There are {} such cells.", repairs.degenerate_cells);
}

/// The same for every order of the corners.
std::uint64_t fingerprint(const std::span<const Index> corners) {
  std::uint64_t sum = 0;
  for (const Index corner : corners) {
    const std::uint64_t spread = (corner + 1ULL) * 0x9E3779B97F4A7C15ULL;
    sum += (spread ^ (spread >> 32U)) * spread;
  }
  return sum;
}

Index drop_duplicate_cells(Mesh &mesh) {
  const Cells &cells = mesh.cells;
  std::vector<std::pair<std::uint64_t, Index>> order(cells.size());
  for (Index cell = 0; cell < cells.size(); ++cell)
    order[cell] = {fingerprint(cells[cell]), cell};
  std::sort(order.begin(), order.end());
  const auto same = [&](const Index a, const Index b) {
    return cells.shapes[a] == cells.shapes[b] && (dimension(cells.shapes[a]) == 3 || cells.tags[a] == cells.tags[b]) &&
           std::is_permutation(cells[a].begin(), cells[a].end(), cells[b].begin());
  };
  std::vector<bool> repeated(cells.size());
  for (std::size_t k = 1; k < order.size(); ++k)
    for (std::size_t j = k; j-- > 0 && order[j].first == order[k].first && !repeated[order[k].second];)
      repeated[order[k].second] = same(order[j].second, order[k].second);
  std::vector<Index> kept;
  for (Index cell = 0; cell < cells.size(); ++cell)
    if (!repeated[cell])
      kept.push_back(cell);
  const auto count = static_cast<Index>(cells.size() - kept.size());
  if (count > 0)
    keep_cells(mesh, kept);
  return count;
}

Index count_interior_facets(const Mesh &mesh) {
  if (mesh.facets.empty())
    return 0;
  const Incidence around(mesh.cells, mesh.points.size());
  const int top = dimension(mesh);
  Index count = 0;
  for (Index facet = 0; facet < mesh.facets.size(); ++facet)
    if (const Shape shape = mesh.facets.shapes[facet]; dimension(shape) == top - 1)
      count += around.count_holders(shape, mesh.facets[facet]) > 1 ? 1 : 0;
  return count;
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

Repairs mend(Mesh &mesh, const std::string &source) {
  Repairs repairs;
  try {
    check_corners(mesh, source);
    check_coordinates(mesh.points, source);
  } catch (const InputError &error) {
    repairs.defect = error.what();
    return repairs;
  }
  orient(mesh, source, repairs);
  repairs.duplicate_cells = drop_duplicate_cells(mesh);
  drop_unused_points(mesh, repairs);
  repairs.interior_facets = count_interior_facets(mesh);
  return repairs;
}

} // namespace

Repairs inspect(Mesh mesh, const std::string &source) { return mend(mesh, source); }

void repair_joined(Mesh &mesh, const std::string &source) {
  Repairs repairs;
  orient(mesh, source, repairs);
  if (repairs.degenerate_cells + repairs.inverted_cells > 0)
    throw InputError("{}: sharing these nodes flattens or inverts {} cells. Check the numbers, which count from 0.",
                     source, repairs.degenerate_cells + repairs.inverted_cells);
  drop_unused_points(mesh, repairs);
}

Repairs repair(Mesh &mesh, const std::string &source) {
  Repairs repairs = mend(mesh, source);
  if (!repairs.defect.empty())
    throw InputError("{}", repairs.defect);
  const auto report = [&](const Index count, const std::string_view verb, const std::string_view thing) {
    if (count > 0)
      log::note(fmt::format("{}: {} {} {}{}.", source, verb, count, thing, count > 1 ? "s" : ""));
  };
  report(repairs.inverted_cells, "reoriented", "inverted cell");
  report(repairs.duplicate_cells, "dropped", "duplicate cell");
  report(repairs.unused_points, "dropped", "unused point");
  report(repairs.loose_facets, "dropped", "unattached facet");
  report(repairs.interior_facets, "kept", "tagged interior face");
  return repairs;
}

} // namespace tawara::mesh
