#include "fem/subdivision.h"

#include <limits>

#include "fem/buckets.h"
#include "fem/geometry.h"
#include "fem/nodes.h"
#include "fem/ordering.h"

namespace tawara::fem {
namespace {

using mesh::Shape;
using Steps = std::array<int, 3>;

constexpr Index absent = std::numeric_limits<Index>::max();

/// The corners of the unit cube in VTK's order.
constexpr std::array<Steps, 8> cube{
    {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}}};

/// A slot's digit for each axis is 0 at the near end, 2 at the far end and 1 between them.
constexpr int slot_of(const Steps &digits) { return digits[0] + 3 * digits[1] + 9 * digits[2]; }
constexpr Steps digits_of(const int slot) { return {slot % 3, slot / 3 % 3, slot / 9}; }
int dimension_of(const int slot) {
  const Steps digits = digits_of(slot);
  return static_cast<int>(std::count(digits.begin(), digits.end(), 1));
}

GlobalIndex morton_index(const Steps &steps, const int levels) {
  GlobalIndex index = 0;
  for (int bit = 0; bit < 3 * levels; ++bit)
    index |= GlobalIndex{steps[bit % 3] >> (bit / 3) & 1} << bit;
  return index;
}

Steps morton_steps(GlobalIndex index, const int levels) {
  Steps steps{};
  for (int level = 0; level < levels; ++level)
    for (int d = 0; d < 3; ++d, index >>= 1)
      steps[d] |= static_cast<int>(index & 1) << level;
  return steps;
}

Index position_in(const std::vector<GlobalIndex> &sorted, const GlobalIndex number) {
  const auto found = std::lower_bound(sorted.begin(), sorted.end(), number);
  return found != sorted.end() && *found == number ? static_cast<Index>(found - sorted.begin()) : absent;
}

} // namespace

Subdivision::Subdivision(mesh::Mesh coarse, const int levels) : levels_(levels), side_(1 << levels) {
  std::vector<Point> centres(coarse.cells.size());
  for (Index tree = 0; tree < centres.size(); ++tree)
    centres[tree] = mesh::centre(coarse.cells[tree], coarse.points);
  const std::vector<Index> order = spatial_order(centres, mesh::bounds(coarse));
  coarse.cells = pick_cells(coarse.cells, order);
  coarse.cell_fields = pick_fields(coarse.cell_fields, order);

  // Quadratic elements have one node for each vertex, edge, face and cell.
  Piece whole = distribute(MPI_COMM_SELF, std::move(coarse), Partitioner::automatic, {});
  const Nodes nodes = find_nodes(MPI_COMM_SELF, whole, 2);
  coarse_ = std::move(whole.mesh);
  const auto &lattice = Element::get(Shape::hexahedron, 2).lattice();
  entities_.resize(nodes.of_cells.size());
  first_parts_.resize(nodes.points.size());
  n_trees_.resize(nodes.points.size());
  for (Index tree = coarse_.cells.size(); tree-- > 0;)
    for (int node = 0; node < 27; ++node) {
      const Part part{tree, slot_of(lattice[node])};
      entities_[nodes.starts[tree] + part.slot] = nodes.of_cells[nodes.starts[tree] + node];
      first_parts_[entity(part)] = part;
      ++n_trees_[entity(part)];
    }

  const GlobalIndex inner = side_ - 1;
  const std::array<GlobalIndex, 4> counts{1, inner, inner * inner, inner * inner * inner};
  first_vertex_.assign(1, 0);
  for (const Part part : first_parts_)
    first_vertex_.push_back(first_vertex_.back() + counts[dimension_of(part.slot)]);
}

bool Subdivision::is_manifold() const {
  // Joins the slots that are glued by a face. Each entity must end as one set.
  std::vector<std::size_t> parents = sequence<std::size_t>(entities_.size());
  std::size_t n_sets = parents.size();
  const auto root = [&](std::size_t k) {
    while (parents[k] != k)
      k = parents[k] = parents[parents[k]];
    return k;
  };
  const auto glue = [&](const Part part, const Index other) {
    const Index *slots = &entities_[27 * std::size_t{other}];
    const std::size_t ours = root(27 * std::size_t{part.tree} + part.slot);
    const std::size_t theirs = root(std::find(slots, slots + 27, entity(part)) - entities_.data());
    n_sets -= ours != theirs ? 1 : 0;
    parents[ours] = theirs;
  };
  for (Index tree = 0; tree < coarse_.cells.size(); ++tree) {
    if (mesh::signed_measure(Shape::hexahedron, coarse_.cells[tree], coarse_.points) <= 0)
      return false;
    for (int side = 0; side < 6; ++side) {
      const int axis = side / 2, end = 2 * (side % 2);
      Steps digits{1, 1, 1};
      digits[axis] = end;
      const Index face = entity({tree, slot_of(digits)});
      if (n_trees_[face] > 2)
        return false;
      for (int slot = 0; slot < 27 && first_parts_[face].tree != tree; ++slot)
        if (digits_of(slot)[axis] == end)
          glue({tree, slot}, first_parts_[face].tree);
    }
  }
  return n_sets == first_parts_.size();
}

bool Subdivision::is_complete(const Piece &piece, const int rank) const {
  std::vector<int> n_cells(piece.vertex_numbers.size());
  for (const Index vertex : piece.mesh.cells.corners)
    ++n_cells[vertex];
  for (std::size_t vertex = 0, home = 0; vertex < n_cells.size(); ++vertex) {
    while (first_vertex_[home + 1] <= piece.vertex_numbers[vertex])
      ++home;
    if (piece.vertex_owners[vertex] == rank && n_cells[vertex] != n_trees_[home]
                                                                      << dimension_of(first_parts_[home].slot))
      return false;
  }
  return true;
}

/// Counts from the part's lowest vertex, first towards its lowest neighbour, so that all its trees agree.
Subdivision::Chart Subdivision::chart(const Part part) const {
  const Steps digits = digits_of(part.slot);
  const auto vertex = [&](const Steps &corner) { return entity({part.tree, slot_of(corner)}); };
  Steps lowest{};
  Index lowest_vertex = absent;
  for (Steps corner : cube) {
    for (int d = 0; d < 3; ++d)
      corner[d] = digits[d] == 1 ? 2 * corner[d] : digits[d];
    if (vertex(corner) < lowest_vertex) {
      lowest = corner;
      lowest_vertex = vertex(corner);
    }
  }
  std::array<std::pair<Index, int>, 3> legs;
  for (int d = 0; d < 3; ++d) {
    Steps end = lowest;
    end[d] = 2 - end[d];
    legs[d] = {vertex(end), d};
  }
  std::sort(legs.begin(), legs.end());

  Chart result{first_vertex_[entity(part)], {}};
  GlobalIndex stride = 1;
  for (const auto &[end, d] : legs)
    if (digits[d] == 1) {
      result.strides[d] = lowest[d] == 0 ? stride : -stride;
      result.base += lowest[d] == 0 ? -stride : stride * (side_ - 1);
      stride *= side_ - 1;
    }
  return result;
}

Subdivision::Atlas Subdivision::atlas(const Index tree) const {
  Atlas charts;
  for (int slot = 0; slot < 27; ++slot)
    charts[slot] = chart({tree, slot});
  return charts;
}

GlobalIndex Subdivision::vertex_at(const Atlas &atlas, const Steps &steps) const {
  const auto digit = [&](const int d) { return (steps[d] > 0 ? 1 : 0) + (steps[d] == side_ ? 1 : 0); };
  const auto &[base, strides] = atlas[slot_of({digit(0), digit(1), digit(2)})];
  return base + strides[0] * steps[0] + strides[1] * steps[1] + strides[2] * steps[2];
}

/// Calls `visit(vertex number)` for the eight corners of each cell.
template <typename Visit>
void Subdivision::for_corners(const std::vector<GlobalIndex> &cells, const Visit &visit) const {
  Atlas charts;
  Index charted = absent;
  for (const GlobalIndex cell : cells) {
    const auto tree = static_cast<Index>(cell >> (3 * levels_));
    if (std::exchange(charted, tree) != tree)
      charts = atlas(tree);
    const Steps steps = morton_steps(cell, levels_);
    for (const Steps &corner : cube)
      visit(vertex_at(charts, {steps[0] + corner[0], steps[1] + corner[1], steps[2] + corner[2]}));
  }
}

void Subdivision::add_vertices(Piece &piece, const std::function<int(GlobalIndex cell)> &rank_of) const {
  mesh::Mesh &mesh = piece.mesh;
  for (const mesh::Field &field : coarse_.point_fields)
    mesh.point_fields.push_back(
        {field.name, field.components, std::vector<double>(piece.vertex_numbers.size() * field.components)});
  std::size_t home = 0;
  for (const GlobalIndex number : piece.vertex_numbers) {
    while (first_vertex_[home + 1] <= number)
      ++home;
    const Part part = first_parts_[home];
    const auto strides = chart(part).strides;
    Steps steps{}, before{};
    for (int d = 0; d < 3; ++d) {
      steps[d] = digits_of(part.slot)[d] * side_ / 2;
      if (strides[d] != 0) {
        const auto count = static_cast<int>((number - first_vertex_[home]) / std::abs(strides[d]) % (side_ - 1));
        steps[d] = strides[d] > 0 ? count + 1 : side_ - 1 - count;
      }
      before[d] = std::max(steps[d] - 1, 0);
    }
    piece.vertex_owners.push_back(rank_of((GlobalIndex{part.tree} << (3 * levels_)) + morton_index(before, levels_)));

    const std::size_t vertex = mesh.points.size();
    Point &point = mesh.points.emplace_back();
    for (int corner = 0; corner < 8; ++corner) {
      double weight = 1;
      for (int d = 0; d < 3; ++d)
        weight *= static_cast<double>(cube[corner][d] == 1 ? steps[d] : side_ - steps[d]) / side_;
      if (weight == 0)
        continue;
      const std::size_t parent = coarse_.cells[part.tree][corner];
      point += weight * coarse_.points[parent];
      for (std::size_t f = 0; f < mesh.point_fields.size(); ++f)
        for (std::size_t k = 0, width = mesh.point_fields[f].components; k < width; ++k)
          mesh.point_fields[f].values[vertex * width + k] +=
              weight * coarse_.point_fields[f].values[parent * width + k];
    }
  }
}

/// The corners of a facet's children, or nothing unless it is an edge or a face of the tree.
std::vector<GlobalIndex> Subdivision::split_facet(const Index facet, const Index tree) const {
  const auto corners = coarse_.cells[tree];
  const Shape shape = coarse_.facets.shapes[facet];
  if (shape != Shape::line && shape != Shape::quadrilateral)
    return {};
  std::vector<Steps> at;
  for (const Index vertex : coarse_.facets[facet]) {
    const auto found = std::find(corners.begin(), corners.end(), vertex);
    if (found == corners.end())
      return {};
    at.push_back(cube[found - corners.begin()]);
  }
  for (std::size_t k = 0; k < at.size(); ++k) {
    const Steps &a = at[k], &b = at[(k + 1) % at.size()];
    if (std::abs(a[0] - b[0]) + std::abs(a[1] - b[1]) + std::abs(a[2] - b[2]) != 1)
      return {};
  }

  const Atlas charts = atlas(tree);
  std::vector<GlobalIndex> numbers;
  for (int j = 0; j < (shape == Shape::line ? 1 : side_); ++j)
    for (int i = 0; i < side_; ++i)
      for (int corner = 0; corner < n_corners(shape); ++corner) {
        Steps steps{};
        for (int d = 0; d < 3; ++d)
          steps[d] = side_ * at[0][d] + (i + cube[corner][0]) * (at[1][d] - at[0][d]) +
                     (j + cube[corner][1]) * (at.back()[d] - at[0][d]);
        numbers.push_back(vertex_at(charts, steps));
      }
  return numbers;
}

void Subdivision::add_facets(Piece &piece) const {
  std::vector<Index> trees;
  for (const GlobalIndex cell : piece.cell_numbers)
    if (const auto tree = static_cast<Index>(cell >> (3 * levels_)); trees.empty() || trees.back() != tree)
      trees.push_back(tree);
  const Buckets trees_at(coarse_.points.size(), [&](const auto &put) {
    for (const Index tree : trees)
      for (const Index vertex : coarse_.cells[tree])
        put(vertex, tree);
  });

  for (Index facet = 0; facet < coarse_.facets.size(); ++facet) {
    const auto coarse_corners = coarse_.facets[facet];
    std::vector<GlobalIndex> numbers;
    for (const Index tree : trees_at[coarse_corners[0]])
      if (numbers.empty())
        numbers = split_facet(facet, tree);
    if (numbers.empty()) // A facet that is no side of a cell stays whole, as in mesh::refine.
      numbers.assign(coarse_corners.begin(), coarse_corners.end());
    std::vector<Index> corners(coarse_corners.size());
    for (std::size_t first = 0; first < numbers.size(); first += corners.size()) {
      for (std::size_t k = 0; k < corners.size(); ++k)
        corners[k] = position_in(piece.vertex_numbers, numbers[first + k]);
      if (std::find(corners.begin(), corners.end(), absent) == corners.end())
        piece.mesh.facets.add(coarse_.facets.shapes[facet], corners, coarse_.facets.tags[facet]);
    }
  }
}

Piece Subdivision::build(std::vector<GlobalIndex> cells, const std::function<int(GlobalIndex cell)> &rank_of) const {
  Piece piece;
  piece.cell_numbers = std::move(cells);

  // Consecutive cells share most of their corners, so a small memory of recent ones saves most sorts and searches.
  constexpr GlobalIndex memory_size = 16381;
  std::vector<std::pair<GlobalIndex, Index>> memory(memory_size, {-1, absent});
  std::vector<GlobalIndex> &numbers = piece.vertex_numbers;
  for_corners(piece.cell_numbers, [&](const GlobalIndex number) {
    if (std::exchange(memory[number % memory_size].first, number) != number)
      numbers.push_back(number);
  });
  std::stable_sort(numbers.begin(), numbers.end());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  numbers.shrink_to_fit();
  add_vertices(piece, rank_of);

  std::vector<Index> trees(piece.cell_numbers.size());
  for (std::size_t k = 0; k < trees.size(); ++k)
    trees[k] = static_cast<Index>(piece.cell_numbers[k] >> (3 * levels_));
  piece.mesh.cells = pick_cells(coarse_.cells, trees);
  piece.mesh.cell_fields = pick_fields(coarse_.cell_fields, trees);
  auto corner = piece.mesh.cells.corners.begin();
  for_corners(piece.cell_numbers, [&](const GlobalIndex number) {
    auto &recent = memory[number % memory_size];
    if (recent.first != number || recent.second == absent)
      recent = {number, position_in(numbers, number)};
    *corner++ = recent.second;
  });

  add_facets(piece);
  piece.mesh.material_names = coarse_.material_names;
  piece.mesh.boundary_names = coarse_.boundary_names;
  return piece;
}

} // namespace tawara::fem
