#include "overview.h"

#include <fmt/format.h>

#include <utility>

#include "tawara/base/log.h"
#include "tawara/base/simd.h"
#include "tawara/tissue/conductivity.h"

namespace tawara::overview {
namespace {

std::string timing_of(const stimuli::Pulses &pulses) {
  if (pulses.is_always_on())
    return "throughout";
  std::string timing = fmt::format("from {:g} ms for {:g} ms", 1e3 * pulses.start, 1e3 * pulses.duration);
  if (pulses.period > 0)
    timing += fmt::format(", every {:g} ms", 1e3 * pulses.period);
  if (pulses.delays.size() > 1)
    timing += fmt::format(", {} pulses, the last at {:g} ms", pulses.delays.size(), 1e3 * pulses.last_start());
  return timing;
}

} // namespace

std::string nature_of(const tissue::Volume &volume, const char *unit) {
  if (volume.is_bath)
    return fmt::format("a bath of {:g} S/m", tissue::bath_conductivity(volume));
  if (!volume.conducting)
    return "no conduction";
  const char *model = volume.is_bidomain ? ", bidomain" : volume.is_augmented ? ", augmented monodomain" : "";
  return fmt::format("{}{}, conductivities {:.4g} {}{}", volume.cell.model->name, model,
                     fmt::join(volume.conductivities, " "), unit, volume.is_bidomain ? " in series" : "");
}

std::string nature_of(const stimuli::Stimulus &stimulus) {
  using Kind = stimuli::Stimulus::Kind;
  if (stimulus.kind == Kind::membrane)
    return fmt::format("{} nodes", stimulus.n_nodes);
  return fmt::format("{} nodes, {:g} {}", stimulus.n_nodes, stimulus.amplitude,
                     stimulus.kind == Kind::current ? "A" : "V");
}

const char *heading_of(const stimuli::Stimulus &stimulus) {
  return stimulus.kind == stimuli::Stimulus::Kind::membrane ? "Stimulus" : "Electrode";
}

void describe_mesh(const fem::Space &space) {
  log::info(fmt::format("Mesh      {} cells, {} nodes of degree {}; {}", space.n_cells, space.n_nodes, space.degree,
                        log::in_mm(space.bounds)));
  log::info(fmt::format("Edges     {:.3g} mm on average, from {:.3g} to {:.3g} mm", 1e3 * space.edge_length.mean,
                        1e3 * space.edge_length.shortest, 1e3 * space.edge_length.longest));
}

void describe_tissue(const fem::Space &space, const tissue::Volumes &volumes, const tissue::Tissue &tissue,
                     const tissue::Scheme &scheme) {
  for (const tissue::Volume &volume : volumes.list())
    log::info(fmt::format("Volume    \"{}\": material {}, {} nodes, {}", volume.label, fmt::join(volume.materials, " "),
                          mpi::sum(space.comm(), static_cast<GlobalIndex>(volumes.nodes_of(volume).size())),
                          nature_of(volume, "m^2/s")));
  std::string previous; // One line stands for all the pulses of a file of junctions.
  for (const stimuli::Stimulus &stimulus : tissue.stimuli())
    if (std::exchange(previous, stimulus.name) != stimulus.name)
      log::info(fmt::format("{:<9} {}: {}, {}", heading_of(stimulus), stimulus.name, nature_of(stimulus),
                            timing_of(stimulus.pulses)));
  const int ranks = mpi::size(space.comm());
  log::info(fmt::format("Scheme    {}{}; solver: {}; {} on {} rank{}", scheme.description(),
                        tissue.bidomain() != nullptr ? "; " + tissue.bidomain()->description() : "",
                        tissue.solver().description(), simd::target(), ranks, ranks > 1 ? "s" : ""));
}

void describe_result(const output::Summary &summary, const std::optional<output::Report::Network> &network,
                     const std::filesystem::path &directory) {
  if (network && network->activated_fraction > 0)
    log::info(fmt::format("Activated {:.4g} % of the Purkinje network, the last of it at {:.5g} ms",
                          100 * network->activated_fraction, 1e3 * network->latest_activation_time));
  if (summary.activated_fraction > 0 && !(network && network->is_alone))
    log::info(fmt::format("Activated {:.4g} % of the tissue, the last of it at {:.5g} ms",
                          100 * summary.activated_fraction, 1e3 * summary.latest_activation_time));
  log::info(fmt::format("Finished  {} steps in {:.3g} s. The results are in {}", summary.steps, summary.seconds.total,
                        directory.string()));
}

} // namespace tawara::overview
