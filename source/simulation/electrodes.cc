#include "electrodes.h"

#include <algorithm>

#include "tawara/base/text.h"
#include "tawara/tissue/conductor.h"

namespace tawara {
namespace {

/// Whether an output asks for the extracellular potential, by any of its names, or an ECG might.
bool may_recover_phi(const Settings &settings) {
  const auto is_phi = [](const std::string &variable) {
    const std::string name = text::lower(variable);
    return name.starts_with("phi") || name.starts_with("extracellular");
  };
  return std::ranges::any_of(settings.output.field_variables, is_phi) ||
         std::ranges::any_of(settings.output.probe_variables, is_phi) ||
         !settings.root.section("Electrophysiology").section("ECG").changed_keys().empty();
}

} // namespace

void add_electrodes(const Settings &settings, const fem::Space &space, const tissue::Volumes &volumes,
                    std::vector<stimuli::Stimulus> &stimuli, Problems *problems) {
  using Reach = tissue::Conductor::Reach;
  const bool has_bidomain = volumes.has_bidomain();
  if (const parameters::Key *driven = stimuli::first_driven(settings.electrodes); driven != nullptr && !has_bidomain) {
    attempt(problems, [&] {
      driven->fail(
          "an electrode acts through the extracellular potential, which monodomain tissue does not feel. Set "
          "Tissue model = Bidomain, or stimulate with Applied current.");
    });
    return;
  }
  if (const parameters::Key *ground = stimuli::first_ground(settings.electrodes);
      ground != nullptr && !has_bidomain && !may_recover_phi(settings))
    ground->warn("This has no effect, since the run is monodomain and no output asks for phi_e or an ECG.");
  const tissue::Scheme &scheme = settings.scheme;
  const fem::CellWeight extent = tissue::conductor_extent(volumes, has_bidomain ? Reach::bidomain : Reach::all_tissue);
  for (stimuli::Stimulus &electrode : stimuli::make_electrodes(
           settings.electrodes, space, extent, {scheme.initial_time, scheme.dt, scheme.n_steps()}, problems))
    stimuli.push_back(std::move(electrode));
}

} // namespace tawara
