#include "bidomain_splitting.h"

#include <algorithm>

#include "tawara/mesh/topology.h"

namespace tawara::tissue {
namespace {

/// sigma_i / (sigma_i + sigma_e) along the fibres, over all the bidomain tissue.
double share_along_fibers(const fem::Space &space, const Volumes &volumes) {
  std::array<double, 2> sums{};
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell)
    if (const Volume &volume = volumes.of_cell(cell); volume.is_bidomain && space.cell_is_owned[cell] != 0) {
      sums[0] += volume.intracellular(cell)[0][0];
      sums[1] += volume.extracellular(cell)[0][0];
    }
  mpi::reduce(space.comm(), MPI_SUM, sums);
  return sums[0] > 0 ? sums[0] / (sums[0] + sums[1]) : 0;
}

/// With lambda no less than any ratio sigma_e / sigma_i, the load only gives back part of what the implicit term takes.
double least_share(const fem::Space &space, const Volumes &volumes) {
  double share = 1;
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    const Volume &volume = volumes.of_cell(cell);
    if (!volume.is_bidomain)
      continue;
    const Tensor inside = volume.intracellular(cell), outside = volume.extracellular(cell);
    for (int d = 0; d < 3; ++d)
      if (const double total = inside[d][d] + outside[d][d]; total > 0)
        share = std::min(share, inside[d][d] / total);
  }
  return mpi::min(space.comm(), share);
}

double shortest_edge(const fem::Space &space, const Index cell) {
  double shortest = HUGE_VAL;
  for (const auto &[a, b] : mesh::edges(space.mesh.cells.shapes[cell]))
    if (const double length = norm(space.points[space.nodes(cell)[a]] - space.points[space.nodes(cell)[b]]); length > 0)
      shortest = std::min(shortest, length);
  return shortest;
}

} // namespace

double choose_share(const fem::Space &space, const Volumes &volumes, const std::vector<stimuli::Stimulus> &stimuli,
                    const BidomainSettings &settings) {
  // A bath or a fixed voltage acts like an endless sigma_e.
  const bool has_bath = std::ranges::any_of(volumes.list(), &Volume::is_bath);
  const bool has_voltage = std::ranges::any_of(
      stimuli, [](const stimuli::Stimulus &stimulus) { return stimulus.kind == stimuli::Stimulus::Kind::voltage; });
  if (!settings.adaptivity.enabled)
    return has_bath || has_voltage ? 0 : least_share(space, volumes);

  if (has_bath || has_voltage)
    settings.section->key("Model adaptivity/Active")
        .fail(std::string("Model adaptivity needs insulated tissue, since no monodomain stands in for tissue beside ") +
              (has_bath ? "a bath. Set this to false, or use the augmented monodomain."
                        : "a ground or a voltage electrode. Set this to false, or use current electrodes alone."));
  return settings.lambda ? 1 / (1 + *settings.lambda) : share_along_fibers(space, volumes);
}

/// An error in the extrapolated phi comes back from a decoupled step times the gain
///   g = (r - share) x / (1 + (1 - share) x),
/// for a wave along an axis with r = sigma_i / (sigma_i + sigma_e), where x is tau times its rate of decay by sigma_i.
double longest_decoupled_tau(const fem::Space &space, const Volumes &volumes, const Scheme &scheme,
                             const double share) {
  if (scheme.bidomain.method != BidomainSettings::Method::automatic)
    return scheme.bidomain.method == BidomainSettings::Method::coupled ? 0 : HUGE_VAL;

  // Extrapolation of orders 1 to 4 is stable for -1 / (2^order - 1) < g < 1, 1, 1/2 and 1/5. Half of that is
  // allowed, but no more than 1/4, beyond which the lag adds much to the error (doc/bidomain-solvers.md).
  const double above = scheme.bdf_order < 4 ? 0.25 : 0.1, below = std::min(0.25, 0.5 / ((1 << scheme.bdf_order) - 1));
  // Bounds the largest of the Laplacian on a line of unit cells, and equals it for degrees 1 and 2.
  const double p = space.degree, eigenvalue = p * (p + 1) * (p + 2) * (p + 3) / 2;

  double longest = HUGE_VAL;
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    const Volume &volume = volumes.of_cell(cell);
    if (!volume.is_bidomain)
      continue;
    const Tensor inside = volume.intracellular(cell), outside = volume.extracellular(cell);
    for (int d = 0; d < 3; ++d) {
      if (inside[d][d] <= 0)
        continue;
      const double excess = inside[d][d] / (inside[d][d] + outside[d][d]) - share, limit = excess > 0 ? above : below;
      if (const double room = std::abs(excess) - limit * (1 - share); room > 0) {
        const double h = shortest_edge(space, cell);
        longest = std::min(longest, limit / room * volume.capacitance(cell) * h * h / (eigenvalue * inside[d][d]));
      }
    }
  }
  return mpi::min(space.comm(), longest);
}

} // namespace tawara::tissue
