#include "tawara/tissue/bath_layer.h"

#include <algorithm>
#include <memory>

#include "tawara/fem/node_sets.h"
#include "tawara/mesh/locator.h"

namespace tawara::tissue {
namespace {

/// From each of the `wanted` nodes to the nearest node that a bath shares with the tissue. Collective.
std::vector<double> distances_to(const fem::Space &space, const Volume &bath, const fem::NodeSet &in_tissue,
                                 const fem::NodeSet &wanted) {
  const fem::NodeSet in_bath = fem::cell_nodes(space, cells_of(space, bath));
  std::vector<Point> shore;
  for (Index node = 0; node < space.n_owned(); ++node)
    if (in_bath[node] != 0 && in_tissue[node] != 0)
      shore.push_back(space.points[node]);
  shore = mpi::all_gather(space.comm(), shore);

  const mesh::Locator locator(space.mesh, shore);
  std::vector<double> distances(space.points.size(), HUGE_VAL);
  for (Index node = 0; node < distances.size() && !shore.empty(); ++node)
    if (wanted[node] != 0)
      distances[node] = norm(shore[locator.nearest_site(space.points[node])] - space.points[node]);
  return distances;
}

/// How much of a cell lies in the layer, and the conductivity of the bath that makes it so.
struct Wetting {
  double share = 0, sigma = 0;
};

double share_within(const double depth, const std::span<const Index> nodes, const std::vector<double> &distances) {
  double nearest = HUGE_VAL, farthest = 0;
  for (const Index node : nodes) {
    nearest = std::min(nearest, distances[node]);
    farthest = std::max(farthest, distances[node]);
  }
  return nearest >= depth ? 0 : farthest <= depth ? 1 : (depth - nearest) / (farthest - nearest);
}

} // namespace

bool add_bath_layer(const fem::Space &space, const double depth, const std::vector<Volume> &volumes, Volume &volume) {
  const fem::CellWeight region = cells_of(space, volume);
  const fem::NodeSet own = fem::cell_nodes(space, region);
  const fem::NodeSet in_tissue = fem::cell_nodes(space, Volumes(space, volumes).extent());
  const auto layer = std::make_shared<std::vector<Wetting>>(space.mesh.cells.size());
  bool has_layer = false;
  for (const Volume &bath : volumes) {
    if (!bath.is_bath)
      continue;
    const std::vector<double> distances = distances_to(space, bath, in_tissue, own);
    for (Index cell = 0; cell < layer->size(); ++cell)
      if (const double share = region(cell) * share_within(depth, space.nodes(cell), distances);
          share > (*layer)[cell].share) {
        (*layer)[cell] = {share, bath_conductivity(bath)};
        has_layer = true;
      }
  }

  volume.diffusivity = [layer, bulk = volume.diffusivity, inside = volume.intracellular,
                        capacitance = volume.capacitance](const Index cell) {
    Tensor tensor = bulk(cell);
    if (const auto [share, sigma] = (*layer)[cell]; share > 0) {
      const Tensor shunted = in_series(inside(cell), diagonal_tensor({sigma, sigma, sigma}));
      for (int d = 0; d < 3; ++d)
        tensor[d] = (1 - share) * tensor[d] + share / capacitance(cell) * shunted[d];
    }
    return tensor;
  };
  return mpi::any(space.comm(), has_layer);
}

} // namespace tawara::tissue
