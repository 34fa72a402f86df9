#pragma once

#include "tawara/purkinje/settings.h"
#include "tawara/stimuli/stimulus.h"
#include "tawara/tissue/scheme.h"
#include "tawara/tissue/volume.h"

namespace tawara::purkinje {

/// Checks the keys of the junctions, and adds the stimuli of those that are one way. These share a name, and are in the
/// order of their times. Collective.
void add_junction_stimuli(const Settings &settings, const tissue::Scheme &scheme, const fem::Space &space,
                          const tissue::Volumes &volumes, std::vector<stimuli::Stimulus> &stimuli);

} // namespace tawara::purkinje
