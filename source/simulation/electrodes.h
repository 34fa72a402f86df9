#pragma once

#include "tawara/simulation/settings.h"

namespace tawara {

/// Appends the active electrodes to the stimuli. Faults are an InputError on every rank, or join the `problems`.
/// Collective.
void add_electrodes(const Settings &settings, const fem::Space &space, const tissue::Volumes &volumes,
                    std::vector<stimuli::Stimulus> &stimuli, Problems *problems = nullptr);

} // namespace tawara
