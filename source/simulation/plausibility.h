#pragma once

#include "tawara/measures/activation.h"
#include "tawara/simulation/settings.h"
#include "tawara/tissue/tissue.h"

/// Warnings of input that is valid, and most likely not what the user meant.
namespace tawara::plausibility {

/// Times and tissue properties that seem to be in another unit, and keys of a volume that have no effect.
void check_settings(const Settings &settings);

/// Pulses that seem to be in another unit, for tissue whose potential has this scale.
void check_stimuli(const std::vector<stimuli::Stimulus> &stimuli, PotentialScale scale, const tissue::Scheme &scheme);

/// After a run that reached `time`: says where tissue was not activated, and why. That is a warning, unless the run was
/// too short or has no stimulus. Collective.
void explain_activation(const fem::Space &space, const tissue::Tissue &tissue,
                        const measures::ActivationMap &activation, double time);

} // namespace tawara::plausibility
