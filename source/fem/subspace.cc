#include "tawara/fem/subspace.h"

#include <algorithm>

#include "fem/buckets.h"
#include "fem/piece.h"
#include "fem/totals.h"
#include "tawara/fem/node_sets.h"
#include "tawara/mesh/topology.h"

namespace tawara::fem {
namespace {

/// The items that are kept, and the position of each among them.
struct Selection {
  std::vector<char> is_kept;
  std::vector<Index> items, places;

  explicit Selection(std::vector<char> flags) : is_kept(std::move(flags)), places(is_kept.size()) {
    for (Index item = 0; item < is_kept.size(); ++item)
      if (is_kept[item] != 0) {
        places[item] = static_cast<Index>(items.size());
        items.push_back(item);
      }
  }
};

/// Ghosts must be kept where their owners are.
linear::Halo cut_halo(const linear::Halo &whole, const Selection &nodes) {
  const auto n_kept = [&](const Index first, const Index count) {
    const auto begin = nodes.is_kept.begin() + first;
    return static_cast<Index>(std::count(begin, begin + count, 1));
  };
  std::vector<linear::Halo::Neighbour> neighbours;
  Index first_ghost = whole.n_owned();
  for (const linear::Halo::Neighbour &before : whole.neighbours()) {
    linear::Halo::Neighbour after{before.rank, {}, n_kept(first_ghost, before.n_received)};
    first_ghost += before.n_received;
    for (const Index node : before.sent)
      if (nodes.is_kept[node] != 0)
        after.sent.push_back(nodes.places[node]);
    if (after.n_received > 0 || !after.sent.empty())
      neighbours.push_back(std::move(after));
  }
  return {whole.comm(), n_kept(0, whole.n_owned()), std::move(neighbours)};
}

mesh::Mesh cut_mesh(const mesh::Mesh &whole, const std::vector<Index> &cells, const Selection &vertices) {
  std::vector<Index> facets;
  for (Index facet = 0; facet < whole.facets.size(); ++facet)
    if (std::ranges::all_of(whole.facets[facet], [&](const Index vertex) { return vertices.is_kept[vertex] != 0; }))
      facets.push_back(facet);
  mesh::Mesh part{pick(whole.points, vertices.items),
                  pick_cells(whole.cells, cells),
                  pick_cells(whole.facets, facets),
                  pick_fields(whole.point_fields, vertices.items),
                  pick_fields(whole.cell_fields, cells),
                  whole.material_names,
                  whole.boundary_names};
  for (mesh::Cells *list : {&part.cells, &part.facets})
    list->corners = pick(vertices.places, list->corners);
  return part;
}

} // namespace

Subspace make_subspace(const Space &whole, const std::function<bool(Index cell)> &keeps) {
  Subspace part;
  for (Index cell = 0; cell < whole.mesh.cells.size(); ++cell)
    if (keeps(cell))
      part.cells.push_back(cell);
  NodeSet touched = cell_nodes(whole, keeps);
  const Selection vertices(pick(touched, whole.vertex_nodes)), nodes(std::move(touched));
  part.nodes = nodes.items;

  Space &space = part.space;
  space.degree = whole.degree;
  space.mesh = cut_mesh(whole.mesh, part.cells, vertices);
  space.vertex_numbers = pick(whole.vertex_numbers, vertices.items);
  space.cell_numbers = pick(whole.cell_numbers, part.cells);
  space.cell_is_owned = pick(whole.cell_is_owned, part.cells);
  space.halo = cut_halo(whole.halo, nodes);
  space.points = pick(whole.points, part.nodes);
  space.numbers = pick(whole.numbers, part.nodes);
  space.vertex_nodes = pick(nodes.places, pick(whole.vertex_nodes, vertices.items));
  for (const Index cell : part.cells) {
    for (const Index node : whole.nodes(cell))
      space.cell_nodes.push_back(nodes.places[node]);
    space.node_starts.push_back(space.cell_nodes.size());
  }
  space.bounds = mpi::merged(whole.comm(), mesh::bounds(space.mesh));
  find_totals(space);
  return part;
}

} // namespace tawara::fem
