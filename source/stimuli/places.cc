#include "places.h"

#include <algorithm>

#include "node_file.h"
#include "tawara/base/error.h"
#include "tawara/fem/element.h"
#include "tawara/fem/tags.h"
#include "tawara/mesh/point_numbers.h"

namespace tawara::stimuli {
namespace {

bool has(const std::vector<int> &tags, const int tag) { return std::find(tags.begin(), tags.end(), tag) != tags.end(); }

/// Gives the vertices that refinement added, which hold NaN, the mean of their neighbours, layer by layer. After one
/// refinement this is linear interpolation, so a list of nodes covers the same tissue as before. Collective.
void fill_new_vertices(const fem::Space &space, std::vector<double> &g) {
  std::vector<double> sums, counts;
  const auto is_open = [&](const Index node) { return std::isnan(g[node]); };
  while (mpi::any(space.comm(), std::any_of(space.vertex_nodes.begin(), space.vertex_nodes.end(), is_open))) {
    sums.assign(g.size(), 0);
    counts.assign(g.size(), 0);
    for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
      const auto corners = space.nodes(cell).first(space.mesh.cells[cell].size());
      for (const Index known : corners)
        if (!is_open(known))
          for (const Index node : corners) {
            sums[node] += g[known];
            ++counts[node];
          }
    }
    for (Index node = 0; node < space.n_owned(); ++node)
      if (is_open(node) && counts[node] > 0)
        g[node] = sums[node] / counts[node];
    space.halo.update(g);
  }
}

/// 1 at the listed vertices and 0 at the others. Collective.
std::vector<double> mark_nodes(const PlacedImpulse &impulse, const fem::Space &space) {
  std::vector<GlobalIndex> listed = impulse.nodes;
  if (!impulse.node_file.empty())
    mpi::agree_on_errors(space.comm(), [&] { listed = read_nodes(impulse.node_file); });
  std::sort(listed.begin(), listed.end());
  listed.erase(std::unique(listed.begin(), listed.end()), listed.end());

  const std::vector<GlobalIndex> numbers = mesh::point_numbers(space.mesh, space.vertex_numbers);
  std::vector<GlobalIndex> found(listed.size());
  std::vector<double> g(space.points.size());
  GlobalIndex highest = 0;
  for (std::size_t vertex = 0; vertex < numbers.size(); ++vertex) {
    const auto at = std::lower_bound(listed.begin(), listed.end(), numbers[vertex]);
    const bool is_listed = at != listed.end() && *at == numbers[vertex];
    g[space.vertex_nodes[vertex]] = numbers[vertex] < 0 ? std::nan("") : static_cast<double>(is_listed);
    if (is_listed)
      found[at - listed.begin()] = 1;
    highest = std::max(highest, numbers[vertex]);
  }
  mpi::reduce(space.comm(), MPI_MAX, found);
  if (const auto missing = std::find(found.begin(), found.end(), 0); missing != found.end())
    impulse.key->fail(
        fmt::format("stimulus \"{}\" lists node {}, which is not the corner of a cell. Nodes count from 0 in the "
                    "order of the mesh file, and the last corner is {}.",
                    impulse.name, listed[missing - found.begin()], mpi::max(space.comm(), highest)));
  fill_new_vertices(space, g);
  return g;
}

/// 1 at the vertices of the tagged facets and 0 at the others. Collective.
std::vector<double> mark_boundaries(const PlacedImpulse &impulse, const fem::Space &space) {
  const std::vector<int> tags = fem::find_boundaries(space, impulse.tags, *impulse.key);
  const mesh::Cells &facets = space.mesh.facets;
  std::vector<double> g(space.points.size());
  for (Index facet = 0; facet < facets.size(); ++facet)
    if (has(tags, facets.tags[facet]))
      for (const Index vertex : facets[facet])
        g[space.vertex_nodes[vertex]] = 1;
  space.halo.update(g);
  return g;
}

/// Extends values at the corners of a cell to its other nodes.
void interpolate(const fem::Space &space, const Index cell, std::vector<double> &g) {
  const mesh::Shape shape = space.mesh.cells.shapes[cell];
  const auto nodes = space.nodes(cell);
  for (std::size_t k = n_corners(shape); k < nodes.size(); ++k) {
    const std::vector<double> shares =
        fem::Element::get(shape, 1).values(fem::Element::get(shape, space.degree).node_points()[k]);
    double value = 0;
    for (std::size_t corner = 0; corner < shares.size(); ++corner)
      value += shares[corner] * g[nodes[corner]];
    g[nodes[k]] = value > 1e-12 ? value : 0;
  }
}

/// The current is the finite element function with the nodal values amplitude g, on the cells of non-zero weight.
Stimulus from_nodal_values(const PlacedImpulse &impulse, const fem::Space &space, const fem::CellWeight &weight,
                           std::vector<double> g) {
  std::vector<char> covered(space.mesh.cells.size()), conducts(g.size());
  for (Index cell = 0; cell < covered.size(); ++cell) {
    const auto nodes = space.nodes(cell);
    const auto corners = nodes.first(space.mesh.cells[cell].size());
    if (weight(cell) == 0 || std::all_of(corners.begin(), corners.end(), [&](Index node) { return g[node] == 0; }))
      continue;
    covered[cell] = 1;
    interpolate(space, cell, g);
    for (const Index node : nodes)
      conducts[node] = 1;
  }
  Stimulus stimulus{impulse.name, impulse.pulses, {}, {}, 0};
  for (Index node = 0; node < space.n_owned(); ++node)
    if (conducts[node] != 0 && g[node] != 0) {
      stimulus.nodal.nodes.push_back(node);
      stimulus.nodal.values.push_back(impulse.amplitude * g[node]);
    }
  stimulus.n_nodes = mpi::sum(space.comm(), static_cast<GlobalIndex>(stimulus.nodal.nodes.size()));
  if (stimulus.n_nodes == 0)
    impulse.key->fail(
        fmt::format("stimulus \"{}\" touches no conducting tissue. All that it touches has its conduction disabled.",
                    impulse.name));
  stimulus.load = fem::assemble_load(
      space, [&](const Index cell) { return covered[cell] != 0 ? weight(cell) : 0; },
      [&](const fem::QuadraturePoint &point) {
        double value = 0;
        for (std::size_t k = 0; k < point.shape_values.size(); ++k)
          value += point.shape_values[k] * g[space.nodes(point.cell)[k]];
        return impulse.amplitude * value;
      });
  return stimulus;
}

} // namespace

Stimulus make_stimulus(const PlacedImpulse &impulse, const fem::Space &space, const fem::CellWeight &weight) {
  if (impulse.kind == PlacedImpulse::Kind::nodes)
    return from_nodal_values(impulse, space, weight, mark_nodes(impulse, space));
  if (impulse.kind == PlacedImpulse::Kind::boundaries)
    return from_nodal_values(impulse, space, weight, mark_boundaries(impulse, space));
  const std::vector<int> tags =
      impulse.tags.empty() ? space.materials : fem::find_materials(space, impulse.tags, *impulse.key);
  return from_nodal_values(
      impulse, space, [&](const Index cell) { return has(tags, space.mesh.cells.tags[cell]) ? weight(cell) : 0; },
      std::vector<double>(space.points.size(), 1));
}

} // namespace tawara::stimuli
