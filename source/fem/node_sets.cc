#include "tawara/fem/node_sets.h"

#include <algorithm>
#include <limits>

#include "fem/buckets.h"
#include "fem/geometry.h"

namespace tawara::fem {
namespace {

/// For each node of an element, a bit for each corner of the smallest edge, face or cell that holds it.
std::vector<unsigned> supporting_corners(const Element &element) {
  std::vector<unsigned> supports;
  for (const Point &reference : element.node_points()) {
    const std::vector<double> values = Element::get(element.shape(), 1).values(reference);
    unsigned &bits = supports.emplace_back();
    for (std::size_t corner = 0; corner < values.size(); ++corner)
      bits |= values[corner] > 1e-12 ? 1U << corner : 0;
  }
  return supports;
}

/// Adds the nodes between the corners of the facets.
void add_inner_nodes(const Space &space, const std::vector<Index> &facets, NodeSet &members) {
  const mesh::Mesh &mesh = space.mesh;
  const Buckets facets_from(mesh.points.size(), [&](const auto &put) {
    for (const Index facet : facets)
      put(mesh.facets[facet][0], facet);
  });
  std::array<std::vector<unsigned>, mesh::n_shapes> supports_by_shape;
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    const auto corners = mesh.cells[cell];
    std::vector<unsigned> &supports = supports_by_shape[static_cast<int>(mesh.cells.shapes[cell])];
    if (supports.empty())
      supports = supporting_corners(Element::get(mesh.cells.shapes[cell], space.degree));
    for (const Index vertex : corners)
      for (const Index facet : facets_from[vertex]) {
        unsigned shared = 0;
        for (const Index theirs : mesh.facets[facet])
          shared |= 1U << (std::find(corners.begin(), corners.end(), theirs) - corners.begin());
        if (shared >> corners.size() != 0)
          continue; // The cell has only a part of the facet.
        for (std::size_t i = 0; i < supports.size(); ++i)
          if ((supports[i] & ~shared) == 0)
            members[space.nodes(cell)[i]] = 1;
      }
  }
}

/// One node of each piece that this rank's cells make of a set, for all the nodes of that piece.
std::vector<Index> local_pieces(const Space &space, const NodeSet &within) {
  std::vector<Index> parents = sequence(within.size());
  const auto root = [&](Index node) {
    while (parents[node] != node)
      node = parents[node] = parents[parents[node]];
    return node;
  };
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    const Index *previous = nullptr;
    for (const Index &node : space.nodes(cell))
      if (within[node] != 0) {
        const Index a = root(node), b = previous != nullptr ? root(*previous) : a;
        parents[std::max(a, b)] = std::min(a, b);
        previous = &node;
      }
  }
  for (Index node = 0; node < parents.size(); ++node)
    parents[node] = root(node);
  return parents;
}

} // namespace

NodeSet boundary_nodes(const Space &space, const std::vector<int> &tags) {
  NodeSet members(space.points.size());
  std::vector<Index> facets;
  for (Index facet = 0; facet < space.mesh.facets.size(); ++facet)
    if (std::find(tags.begin(), tags.end(), space.mesh.facets.tags[facet]) != tags.end()) {
      facets.push_back(facet);
      for (const Index vertex : space.mesh.facets[facet])
        members[space.vertex_nodes[vertex]] = 1;
    }
  if (space.degree > 1)
    add_inner_nodes(space, facets, members);
  space.halo.update(members);
  return members;
}

NodeSet cell_nodes(const Space &space, const std::function<double(Index cell)> &cells) {
  NodeSet members(space.points.size());
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell)
    if (cells(cell) != 0)
      for (const Index node : space.nodes(cell))
        members[node] = 1;
  space.halo.update(members);
  return members;
}

NodeSet connected_nodes(const Space &space, const NodeSet &seeds, const NodeSet &within) {
  const std::vector<Index> pieces = local_pieces(space, within);
  NodeSet members = seeds, piece_is_joined(seeds.size());
  for (bool growing = true; growing;) {
    growing = false;
    for (Index node = 0; node < members.size(); ++node)
      if (members[node] != 0 && within[node] != 0 && std::exchange(piece_is_joined[pieces[node]], 1) == 0)
        growing = true;
    members = pick(piece_is_joined, pieces);
    space.halo.update(members);
    growing = mpi::any(space.comm(), growing);
  }
  return members;
}

Point centre(const Space &space, const NodeSet &nodes) {
  Point sum;
  double count = 0;
  for (Index node = 0; node < space.n_owned(); ++node)
    if (nodes[node] != 0) {
      sum += space.points[node];
      ++count;
    }
  mpi::reduce(space.comm(), MPI_SUM, std::span<double>(sum.data(), sum.size()));
  return sum / mpi::sum(space.comm(), count);
}

Vertex cheapest_vertex(const Space &space, const std::function<double(Index node)> &cost, const double tolerance) {
  double least = HUGE_VAL;
  for (const Index node : space.vertex_nodes)
    least = std::min(least, cost(node));
  least = mpi::min(space.comm(), least);
  if (least == HUGE_VAL)
    return {};

  Vertex best{std::numeric_limits<GlobalIndex>::max(), {}};
  for (const Index node : space.vertex_nodes)
    if (space.numbers[node] < best.number && cost(node) <= least + tolerance)
      best = {space.numbers[node], space.points[node]};
  for (const Vertex &theirs : mpi::all_gather(space.comm(), std::vector{best}))
    if (theirs.number < best.number)
      best = theirs;
  return best;
}

} // namespace tawara::fem
