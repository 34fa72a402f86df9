#include "electrodes.h"

#include "tawara/tissue/conductor.h"

namespace tawara {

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
  const tissue::Scheme &scheme = settings.scheme;
  const fem::CellWeight extent = tissue::conductor_extent(volumes, has_bidomain ? Reach::bidomain : Reach::all_tissue);
  for (stimuli::Stimulus &electrode : stimuli::make_electrodes(
           settings.electrodes, space, extent, {scheme.initial_time, scheme.dt, scheme.n_steps()}, problems))
    stimuli.push_back(std::move(electrode));
}

} // namespace tawara
