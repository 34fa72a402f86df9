#include "tawara/fem/space.h"

#include <algorithm>
#include <set>
#include <utility>

#include "fem/buckets.h"
#include "fem/nodes.h"
#include "fem/ordering.h"
#include "fem/totals.h"
#include "tawara/mesh/topology.h"

namespace tawara::fem {
namespace {

/// Names a node to its owner, which holds every cell that has the node.
struct Address {
  GlobalIndex cell, position;
};

/// Owned nodes first, then the ghosts by owner; each group in the given order.
Buckets group_by_owner(MPI_Comm comm, const std::vector<int> &owners, const std::vector<Index> &order) {
  return {static_cast<std::size_t>(mpi::size(comm)) + 1, [&, rank = mpi::rank(comm)](const auto &put) {
            for (const Index node : order)
              put(owners[node] == rank ? 0 : owners[node] + 1, node);
          }};
}

std::vector<Index> inverse(const std::span<const Index> order) {
  std::vector<Index> places(order.size());
  for (Index k = 0; k < order.size(); ++k)
    places[order[k]] = k;
  return places;
}

/// Tells the owners which of their nodes are ghosts here.
linear::Halo make_halo(MPI_Comm comm, const Piece &piece, const Nodes &nodes, const Buckets &groups,
                       const std::vector<Index> &places) {
  const auto n_owned = static_cast<Index>(groups[0].size());
  std::vector<Address> addresses(places.size() - n_owned);
  for (Index cell = 0; cell < piece.mesh.cells.size() && !addresses.empty(); ++cell)
    for (std::size_t k = nodes.starts[cell]; k < nodes.starts[cell + 1]; ++k)
      if (const Index place = places[nodes.of_cells[k]]; place >= n_owned)
        addresses[place - n_owned] = {piece.cell_numbers[cell], static_cast<GlobalIndex>(k - nodes.starts[cell])};

  std::vector<std::vector<Address>> wanted(mpi::size(comm));
  for (std::size_t rank = 0; rank < wanted.size(); ++rank)
    for (const Index node : groups[rank + 1])
      wanted[rank].push_back(addresses[places[node] - n_owned]);
  const auto asked = mpi::exchange(comm, wanted);

  std::vector<linear::Halo::Neighbour> neighbours;
  for (int rank = 0; rank < mpi::size(comm); ++rank) {
    if (wanted[rank].empty() && asked[rank].empty())
      continue;
    neighbours.push_back({rank, {}, static_cast<Index>(wanted[rank].size())});
    const auto &numbers = piece.cell_numbers;
    for (const Address &address : asked[rank]) {
      const auto cell = std::lower_bound(numbers.begin(), numbers.end(), address.cell) - numbers.begin();
      neighbours.back().sent.push_back(places[nodes.of_cells[nodes.starts[cell] + address.position]]);
    }
  }
  return {comm, n_owned, std::move(neighbours)};
}

/// By their earliest corners. On a grid, every node then meets its cells in the same order, and sums round alike.
Buckets order_cells(const mesh::Cells &cells, const std::vector<Index> &node_order) {
  const std::vector<Index> places = inverse(node_order);
  return {places.size(), [&](const auto &put) {
            for (Index cell = 0; cell < cells.size(); ++cell) {
              Index earliest = places[cells[cell][0]];
              for (const Index vertex : cells[cell])
                earliest = std::min(earliest, places[vertex]);
              put(earliest, cell);
            }
          }};
}

std::vector<int> tags_present(MPI_Comm comm, const mesh::Cells &cells) {
  std::set<int> tags(cells.tags.begin(), cells.tags.end());
  const std::vector<std::vector<int>> copies(mpi::size(comm), std::vector<int>(tags.begin(), tags.end()));
  for (const auto &theirs : mpi::exchange(comm, copies))
    tags.insert(theirs.begin(), theirs.end());
  return {tags.begin(), tags.end()};
}

/// The mean counts an edge once for each of its cells.
void measure_edges(Space &space) {
  double shortest = HUGE_VAL, longest = 0, sum = 0, count = 0;
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    if (space.cell_is_owned[cell] == 0)
      continue;
    const auto nodes = space.nodes(cell);
    for (const auto &[a, b] : edges(space.mesh.cells.shapes[cell])) {
      const double length = norm(space.points[nodes[a]] - space.points[nodes[b]]);
      shortest = std::min(shortest, length);
      longest = std::max(longest, length);
      sum += length;
      ++count;
    }
  }
  space.edge_length.shortest = mpi::min(space.comm(), shortest);
  space.edge_length.longest = mpi::max(space.comm(), longest);
  sum = mpi::sum(space.comm(), sum);
  space.edge_length.mean = sum / mpi::sum(space.comm(), count);
}

/// Fills in what the space says of its nodes, and returns the order for its cells.
Buckets place_nodes(MPI_Comm comm, const Piece &piece, Space &space) {
  const Nodes nodes = find_nodes(comm, piece, space.degree);
  const std::vector<Index> order = spatial_order(nodes.points, space.bounds);
  const Buckets groups = group_by_owner(comm, pick(piece.vertex_owners, nodes.anchors), order);
  const std::vector<Index> places = inverse(groups.items());

  space.halo = make_halo(comm, piece, nodes, groups, places);
  space.points = pick(nodes.points, groups.items());
  space.numbers = pick(nodes.numbers, groups.items());
  space.halo.update(space.points); // Another cell may have rounded a position differently.
  space.halo.update(space.numbers);
  space.vertex_nodes.assign(places.begin(), places.begin() + static_cast<std::ptrdiff_t>(piece.mesh.points.size()));

  Buckets cell_order = order_cells(piece.mesh.cells, order);
  space.node_starts.reserve(nodes.starts.size());
  space.cell_nodes.reserve(nodes.of_cells.size());
  for (const Index cell : cell_order.items()) {
    for (std::size_t k = nodes.starts[cell]; k < nodes.starts[cell + 1]; ++k)
      space.cell_nodes.push_back(places[nodes.of_cells[k]]);
    space.node_starts.push_back(space.cell_nodes.size());
  }
  return cell_order;
}

} // namespace

void find_totals(Space &space) {
  MPI_Comm comm = space.comm();
  space.n_nodes = mpi::sum<GlobalIndex>(comm, space.n_owned());
  space.n_cells = mpi::sum<GlobalIndex>(comm, std::ranges::count(space.cell_is_owned, 1));
  space.materials = tags_present(comm, space.mesh.cells);
  space.boundaries = tags_present(comm, space.mesh.facets);
  measure_edges(space);
}

Space space_on(MPI_Comm comm, Piece piece, const int degree) {
  Space space;
  space.degree = degree;
  space.bounds = mpi::merged(comm, mesh::bounds(piece.mesh));
  const Buckets cell_order = place_nodes(comm, piece, space);
  const std::span<const Index> cells = cell_order.items();

  std::vector<char> owned(cells.size());
  for (Index cell = 0, rank = mpi::rank(comm); cell < cells.size(); ++cell)
    owned[cell] = static_cast<char>(piece.cell_owner(cell) == static_cast<int>(rank));
  space.cell_is_owned = pick(owned, cells);
  space.cell_numbers = pick(std::exchange(piece.cell_numbers, {}), cells);
  space.vertex_numbers = std::move(piece.vertex_numbers);
  space.mesh = std::move(piece.mesh);
  space.mesh.cells = pick_cells(space.mesh.cells, cells);
  space.mesh.cell_fields = pick_fields(space.mesh.cell_fields, cells);

  find_totals(space);
  return space;
}

} // namespace tawara::fem
