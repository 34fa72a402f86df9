#include "fem/nodes.h"

#include <limits>

#include "fem/buckets.h"
#include "fem/geometry.h"
#include "tawara/base/error.h"

namespace tawara::fem {
namespace {

/// A node as seen from one corner of the edge, face or cell that it lies in.
struct Sighting {
  int node = 0;
  std::vector<int> corners;             ///< Of that edge, face or cell.
  std::vector<std::array<int, 2>> legs; ///< For each of its edges from here: the other end, and the steps along it.
  int opposite = 0;                     ///< The corner farthest from here.
  std::vector<double> corner_values;    ///< The shape functions of degree 1 at the node.
};

/// For each corner of an element, the nodes other than corners that it may be the anchor of.
std::vector<std::vector<Sighting>> sightings_of(const Element &element, const int degree) {
  const int n = n_corners(element.shape());
  const auto &lattice = element.lattice();
  std::vector<std::vector<Sighting>> sightings(n);
  for (int node = n; node < element.n_nodes(); ++node) {
    const auto values = Element::get(element.shape(), 1).values(element.node_points()[node]);
    std::vector<int> corners;
    for (int corner = 0; corner < n; ++corner)
      if (values[corner] > 1e-13)
        corners.push_back(corner);
    for (const int corner : corners) {
      Sighting sighting{node, corners, {}, corner, values};
      for (const int other : corners) {
        int n_axes = 0, steps = 0;
        for (int d = 0; d < 3; ++d)
          if (std::abs(lattice[other][d] - lattice[corner][d]) == degree) {
            ++n_axes;
            steps = std::abs(lattice[node][d] - lattice[corner][d]);
          }
        const bool on_edge = corners.size() == 2 && other != corner;
        if (n_axes == 1 || on_edge)
          sighting.legs.push_back({other, steps});
        if (std::size_t{1} << n_axes == corners.size() || on_edge)
          sighting.opposite = other;
      }
      sightings[corner].push_back(std::move(sighting));
    }
  }
  return sightings;
}

/// Tells a node from the others with its anchor, however the cell is turned: the opposite vertex, then the end and the
/// steps of each leg, sorted.
using Key = std::array<std::uint64_t, 4>;

Key key_of(const Sighting &sighting, const std::span<const Index> vertices) {
  Key key{vertices[sighting.opposite]};
  for (std::size_t k = 0; k < sighting.legs.size(); ++k) {
    const auto [end, steps] = sighting.legs[k];
    key[k + 1] = std::uint64_t{vertices[end]} << 32U | static_cast<std::uint64_t>(steps);
  }
  std::sort(key.begin() + 1, key.end());
  return key;
}

struct Occurrence {
  Key key;
  Index cell;
  const Sighting *sighting;
};

/// Adds the nodes that are not vertices, by anchor and then by key.
void add_inner_nodes(const mesh::Mesh &mesh, const int degree, Nodes &nodes) {
  const mesh::Cells &cells = mesh.cells;
  std::array<std::vector<std::vector<Sighting>>, mesh::n_shapes> sightings;
  for (const mesh::Shape shape : cells.shapes)
    if (sightings[static_cast<int>(shape)].empty())
      sightings[static_cast<int>(shape)] = sightings_of(Element::get(shape, degree), degree);
  const Buckets cells_at(mesh.points.size(), [&](const auto &put) {
    for (Index cell = 0; cell < cells.size(); ++cell)
      for (const Index vertex : cells[cell])
        put(vertex, cell);
  });

  std::vector<Occurrence> found;
  for (Index anchor = 0; anchor < mesh.points.size(); ++anchor) {
    found.clear();
    for (const Index cell : cells_at[anchor]) {
      const auto vertices = cells[cell];
      const auto corner = std::find(vertices.begin(), vertices.end(), anchor) - vertices.begin();
      for (const Sighting &seen : sightings[static_cast<int>(cells.shapes[cell])][corner])
        if (std::none_of(seen.corners.begin(), seen.corners.end(), [&](const int c) { return vertices[c] < anchor; }))
          found.push_back({key_of(seen, vertices), cell, &seen});
    }
    std::sort(found.begin(), found.end(), [](const Occurrence &a, const Occurrence &b) {
      return std::tie(a.key, a.cell) < std::tie(b.key, b.cell);
    });
    for (std::size_t k = 0; k < found.size(); ++k) {
      const auto &[key, cell, seen] = found[k];
      if (k == 0 || key != found[k - 1].key) {
        const CellMap map(cells.shapes[cell], mesh.points, cells[cell]);
        nodes.points.push_back(map.position(seen->corner_values.data()));
        nodes.anchors.push_back(anchor);
      }
      nodes.of_cells[nodes.starts[cell] + seen->node] = static_cast<Index>(nodes.points.size() - 1);
    }
    if (nodes.points.size() > std::numeric_limits<int>::max())
      throw InputError("A rank has over two billion nodes. Use a lower degree, a coarser mesh or more ranks.");
  }
}

/// The number of a vertex, and how many nodes hang on it or on all lower ones.
struct Tally {
  GlobalIndex vertex, count;
};

/// Replaces each count by the sum of those of all lower vertices. Every vertex is listed on one rank, in ascending
/// order.
void sum_lower(MPI_Comm comm, const GlobalIndex n_vertices, std::vector<Tally> &tallies) {
  // Each rank sums one block of consecutive vertices.
  const GlobalIndex block = n_vertices / mpi::size(comm) + 1;
  std::vector<std::vector<Tally>> mail(mpi::size(comm));
  for (const Tally &tally : tallies)
    mail[tally.vertex / block].push_back(tally);
  mail = mpi::exchange(comm, mail);

  std::vector<GlobalIndex> sums(block + 1);
  for (const auto &letter : mail)
    for (const Tally &tally : letter)
      sums[tally.vertex % block + 1] = tally.count;
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  const GlobalIndex before = mpi::sum_before(comm, sums.back());
  for (auto &letter : mail)
    for (Tally &tally : letter)
      tally.count = before + sums[tally.vertex % block];

  tallies.clear();
  for (const auto &letter : mpi::exchange(comm, mail))
    tallies.insert(tallies.end(), letter.begin(), letter.end());
}

void number_inner_nodes(MPI_Comm comm, const Piece &piece, Nodes &nodes) {
  const std::size_t n_held = piece.vertex_numbers.size();
  const int rank = mpi::rank(comm);
  std::vector<GlobalIndex> next(n_held);
  for (std::size_t node = n_held; node < nodes.anchors.size(); ++node)
    ++next[nodes.anchors[node]];
  std::vector<Tally> tallies;
  for (Index vertex = 0; vertex < n_held; ++vertex)
    if (piece.vertex_owners[vertex] == rank)
      tallies.push_back({piece.vertex_numbers[vertex], next[vertex]});
  const auto n_vertices = mpi::sum(comm, static_cast<GlobalIndex>(tallies.size()));
  sum_lower(comm, n_vertices, tallies);

  auto tally = tallies.begin();
  for (Index vertex = 0; vertex < n_held; ++vertex)
    if (piece.vertex_owners[vertex] == rank)
      next[vertex] = n_vertices + (tally++)->count;
  for (std::size_t node = n_held; node < nodes.anchors.size(); ++node)
    nodes.numbers.push_back(next[nodes.anchors[node]]++);
}

} // namespace

Nodes find_nodes(MPI_Comm comm, const Piece &piece, const int degree) {
  const mesh::Cells &cells = piece.mesh.cells;
  Nodes nodes;
  mpi::agree_on_errors(comm, [&] {
    nodes.points = piece.mesh.points;
    nodes.anchors = sequence(nodes.points.size());
    nodes.numbers = piece.vertex_numbers;
    Elements elements(degree);
    nodes.starts.resize(cells.starts.size());
    for (Index cell = 0; cell < cells.size(); ++cell)
      nodes.starts[cell + 1] = nodes.starts[cell] + elements[cells.shapes[cell]].n_nodes();
    nodes.of_cells.resize(nodes.starts.back());
    for (Index cell = 0; cell < cells.size(); ++cell)
      std::copy(cells[cell].begin(), cells[cell].end(), &nodes.of_cells[nodes.starts[cell]]);
    if (degree > 1)
      add_inner_nodes(piece.mesh, degree, nodes);
  });
  if (degree > 1)
    number_inner_nodes(comm, piece, nodes);
  return nodes;
}

} // namespace tawara::fem
