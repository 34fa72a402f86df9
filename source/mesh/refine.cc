#include "tawara/mesh/refine.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "mesh/capacity.h"
#include "tawara/base/error.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

constexpr Index absent = std::numeric_limits<Index>::max();

/// Numbers the distinct pairs of points, through a sorted bucket of partners for each lower point.
class PairTable {
public:
  /// `visit(add)` calls add(a, b) for every pair, with any repeats. It runs twice.
  template <typename Visit>
  PairTable(const std::size_t n_points, const Visit &visit) : starts_(n_points + 1) {
    visit([&](const Index a, const Index b) { ++starts_[std::min(a, b)]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    partners_.resize(starts_.back());
    visit([&](const Index a, const Index b) { partners_[--starts_[std::min(a, b)]] = std::max(a, b); });
    std::size_t kept = 0;
    for (std::size_t point = 0; point < n_points; ++point) {
      Index *first = partners_.data() + starts_[point], *last = partners_.data() + starts_[point + 1];
      std::sort(first, last);
      starts_[point] = kept;
      for (last = std::unique(first, last); first != last; ++first)
        partners_[kept++] = *first;
    }
    starts_.back() = kept;
    partners_.resize(kept);
    partners_.shrink_to_fit();
  }

  std::size_t size() const { return partners_.size(); }

  /// The pair's number, counted from `first`, or `absent`.
  Index find(const Index a, const Index b, const std::size_t first) const {
    const auto [low, high] = std::minmax(a, b);
    const Index *end = partners_.data() + starts_[low + 1];
    const Index *found = std::lower_bound(partners_.data() + starts_[low], end, high);
    return found != end && *found == high ? static_cast<Index>(first + (found - partners_.data())) : absent;
  }

private:
  std::vector<std::size_t> starts_;
  std::vector<Index> partners_;
};

/// The quadrilaterals of a cell that get a point at their centre.
std::span<const Face> quadrilaterals(const Shape shape) {
  static constexpr Face whole{Shape::quadrilateral, {0, 1, 2, 3}};
  if (shape == Shape::hexahedron)
    return faces(shape);
  return {&whole, shape == Shape::quadrilateral ? 1U : 0U};
}

/// A quadrilateral is known by the diagonal from its lowest point.
std::pair<Index, Index> diagonal(const Face &face, const std::span<const Index> corners) {
  int lowest = 0;
  for (int k = 1; k < 4; ++k)
    if (corners[face.corners[k]] < corners[face.corners[lowest]])
      lowest = k;
  return {corners[face.corners[lowest]], corners[face.corners[(lowest + 2) % 4]]};
}

/// A cell's corners, then the centres of its edges, of its quadrilaterals, and of a hexahedron itself.
using Nodes = std::array<Index, 27>;
using Children = std::vector<std::array<int, 8>>;

/// Which of the diagonals 6-8, 5-7 and 4-9 of a tetrahedron's inner octahedron is shortest.
int shortest_diagonal(const Nodes &nodes, const std::vector<Point> &points) {
  const Point &a = points[nodes[0]], &b = points[nodes[1]], &c = points[nodes[2]], &d = points[nodes[3]];
  const std::array<Point, 3> diagonals{(a - b) + (c - d), (b - a) + (c - d), (a - c) + (b - d)};
  int best = 0;
  for (int k = 1; k < 3; ++k) // The margin keeps rounding from deciding ties.
    if (dot(diagonals[k], diagonals[k]) < (1 - 1e-9) * dot(diagonals[best], diagonals[best]))
      best = k;
  return best;
}

const Children &children(const Shape shape, const Nodes &nodes, const std::vector<Point> &points) {
  // clang-format off
  static const Children line{{0, 2}, {2, 1}};
  static const Children triangle{{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}};
  static const Children quadrilateral{{0, 4, 8, 7}, {4, 1, 5, 8}, {8, 5, 2, 6}, {7, 8, 6, 3}};
  static const std::array<Children, 3> tetrahedron{{
      {{0, 4, 6, 7}, {4, 1, 5, 8}, {6, 5, 2, 9}, {7, 8, 9, 3}, {6, 8, 4, 5}, {6, 8, 5, 9}, {6, 8, 9, 7}, {6, 8, 7, 4}},
      {{0, 4, 6, 7}, {4, 1, 5, 8}, {6, 5, 2, 9}, {7, 8, 9, 3}, {5, 7, 6, 4}, {5, 7, 9, 6}, {5, 7, 8, 9}, {5, 7, 4, 8}},
      {{0, 4, 6, 7}, {4, 1, 5, 8}, {6, 5, 2, 9}, {7, 8, 9, 3}, {4, 9, 5, 6}, {4, 9, 6, 7}, {4, 9, 7, 8}, {4, 9, 8, 5}}}};
  static const Children hexahedron{
      {0, 8, 24, 11, 16, 22, 26, 20}, {8, 1, 9, 24, 22, 17, 21, 26},
      {24, 9, 2, 10, 26, 21, 19, 23}, {11, 24, 10, 3, 20, 26, 23, 18},
      {16, 22, 26, 20, 4, 12, 25, 15}, {22, 17, 21, 26, 12, 5, 13, 25},
      {26, 21, 19, 23, 25, 13, 6, 14}, {20, 26, 23, 18, 15, 25, 14, 7}};
  // clang-format on
  switch (shape) {
    case Shape::line:
      return line;
    case Shape::triangle:
      return triangle;
    case Shape::quadrilateral:
      return quadrilateral;
    case Shape::tetrahedron:
      return tetrahedron[shortest_diagonal(nodes, points)];
    default:
      return hexahedron;
  }
}

class Refinement {
public:
  explicit Refinement(const Mesh &coarse)
      : coarse_(coarse),
        edges_(coarse.points.size(), [&](const auto &add) { visit_edges(add); }),
        quadrilaterals_(coarse.points.size(), [&](const auto &add) { visit_quadrilaterals(add); }),
        next_centre_(coarse.points.size() + edges_.size() + quadrilaterals_.size()) {}

  Mesh run() {
    const auto &shapes = coarse_.cells.shapes;
    const std::size_t n_points = next_centre_ + std::count(shapes.begin(), shapes.end(), Shape::hexahedron);
    fine_.points.resize(n_points);
    std::copy(coarse_.points.begin(), coarse_.points.end(), fine_.points.begin());
    placed_.resize(n_points);
    fine_.point_fields = coarse_.point_fields;
    for (Field &field : fine_.point_fields)
      field.values.resize(n_points * field.components);
    split(coarse_.cells, fine_.cells);
    split(coarse_.facets, fine_.facets);
    for (const Field &field : coarse_.cell_fields)
      fine_.cell_fields.push_back(inherited(field));
    fine_.material_names = coarse_.material_names;
    fine_.boundary_names = coarse_.boundary_names;
    return std::move(fine_);
  }

private:
  template <typename Add>
  void visit_edges(const Add &add) const {
    for (Index cell = 0; cell < coarse_.cells.size(); ++cell)
      for (const Edge &edge : edges(coarse_.cells.shapes[cell]))
        add(coarse_.cells[cell][edge[0]], coarse_.cells[cell][edge[1]]);
  }

  template <typename Add>
  void visit_quadrilaterals(const Add &add) const {
    for (Index cell = 0; cell < coarse_.cells.size(); ++cell)
      for (const Face &face : quadrilaterals(coarse_.cells.shapes[cell])) {
        const auto [a, b] = diagonal(face, coarse_.cells[cell]);
        add(a, b);
      }
  }

  /// Gives a new point the mean position and fields of its parents, when it is first met.
  Index place(const Index point, const std::span<const Index> parents) {
    if (point == absent || placed_[point])
      return point;
    placed_[point] = true;
    fine_.points[point] = centre(parents, coarse_.points);
    for (Field &field : fine_.point_fields) {
      const std::size_t width = field.components;
      for (const Index parent : parents)
        for (std::size_t k = 0; k < width; ++k)
          field.values[point * width + k] += field.values[parent * width + k] / static_cast<double>(parents.size());
    }
    return point;
  }

  Nodes nodes_of(const Shape shape, const std::span<const Index> corners) {
    Nodes nodes{};
    auto *next = std::copy(corners.begin(), corners.end(), nodes.data());
    for (const Edge &edge : edges(shape)) {
      const std::array ends{corners[edge[0]], corners[edge[1]]};
      *next++ = place(edges_.find(ends[0], ends[1], coarse_.points.size()), ends);
    }
    for (const Face &face : quadrilaterals(shape)) {
      const auto [a, b] = diagonal(face, corners);
      const auto &c = face.corners;
      *next++ = place(quadrilaterals_.find(a, b, coarse_.points.size() + edges_.size()),
                      std::array{corners[c[0]], corners[c[1]], corners[c[2]], corners[c[3]]});
    }
    if (shape == Shape::hexahedron)
      *next = place(static_cast<Index>(next_centre_++), corners);
    return nodes;
  }

  void split(const Cells &parents, Cells &result) {
    std::size_t count = 0, corner_count = 0;
    for (const Shape shape : parents.shapes) {
      count += 1U << dimension(shape);
      corner_count += n_corners(shape) << dimension(shape);
    }
    reserve(result, count, corner_count);
    std::array<Index, 8> corners{};
    for (Index cell = 0; cell < parents.size(); ++cell) {
      const Shape shape = parents.shapes[cell];
      const Nodes nodes = nodes_of(shape, parents[cell]);
      // A facet that is no side of any cell stays whole, or it would bring points that no cell uses.
      if (std::find(nodes.begin(), nodes.end(), absent) != nodes.end()) {
        result.add(shape, parents[cell], parents.tags[cell]);
        continue;
      }
      for (const auto &child : children(shape, nodes, coarse_.points)) {
        for (int c = 0; c < n_corners(shape); ++c)
          corners[c] = nodes[child[c]];
        result.add(shape, corners, parents.tags[cell]);
      }
    }
  }

  Field inherited(const Field &field) const {
    Field result{field.name, field.components, {}};
    const std::size_t width = field.components;
    result.values.reserve(fine_.cells.size() * width);
    for (Index cell = 0; cell < coarse_.cells.size(); ++cell) {
      const double *values = field.values.data() + cell * width;
      for (int child = 0; child < 1 << dimension(coarse_.cells.shapes[cell]); ++child)
        result.values.insert(result.values.end(), values, values + width);
    }
    return result;
  }

  const Mesh &coarse_;
  PairTable edges_, quadrilaterals_;
  std::size_t next_centre_;
  std::vector<bool> placed_;
  Mesh fine_;
};

} // namespace

void require_room_to_refine(const Mesh &mesh, const int times) {
  std::array<double, n_shapes> counts{};
  for (const Shape shape : mesh.cells.shapes)
    ++counts[static_cast<int>(shape)];
  double n_points = 0, n_cells = 0, n_cell_corners = 0;
  for (int s = 0; s < n_shapes; ++s) {
    if (counts[s] == 0)
      continue;
    const auto shape = static_cast<Shape>(s);
    const double count = counts[s] * std::pow(2., static_cast<double>(times) * dimension(shape));
    n_cells += count;
    n_cell_corners += count * n_corners(shape);
    // A fine grid has a point for each cube, which is d! simplices.
    n_points += is_simplex(shape) ? count / std::tgamma(dimension(shape) + 1) : count;
  }
  require_room(n_points, n_cells, n_cell_corners);
}

Mesh refine(const Mesh &mesh) {
  for (const Shape shape : mesh.cells.shapes)
    if (shape == Shape::wedge || shape == Shape::pyramid)
      throw InputError("A mesh with {}s cannot be refined.", name(shape));
  require_room_to_refine(mesh, 1);
  return Refinement(mesh).run();
}

} // namespace tawara::mesh
