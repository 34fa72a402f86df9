#pragma once

#include "tawara/stimuli/stimulus.h"
#include "tawara/tissue/scheme.h"
#include "tawara/tissue/volume.h"

/// What a bidomain step takes implicitly, and when the rest may lag. Everything here is collective.
namespace tawara::tissue {

/// 1 / (1 + lambda). Refuses model adaptivity where only 0 would do.
double choose_share(const fem::Space &space, const Volumes &volumes, const std::vector<stimuli::Stimulus> &stimuli,
                    const BidomainSettings &settings);

/// The largest dt / alpha that takes a decoupled step: 0 or infinity unless the method is Auto.
double longest_decoupled_tau(const fem::Space &space, const Volumes &volumes, const Scheme &scheme, double share);

} // namespace tawara::tissue
