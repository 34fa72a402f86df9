#pragma once

#include "setup.h"
#include "tawara/output/summary.h"

/// Warnings of input that is valid, and most likely not what the user meant.
namespace tawara::plausibility {

/// Times and tissue properties that seem to be in another unit, and keys of a volume that have no effect.
void check_settings(const Settings &settings);

/// Pulses that seem to be in another unit, for tissue whose potential has this scale.
void check_stimuli(const std::vector<stimuli::Stimulus> &stimuli, PotentialScale scale, const Settings &settings);

/// After a run that reached `time`: says where tissue was not activated, and why. That is a warning, unless the run was
/// too short or has no stimulus. Collective.
void explain_activation(const Setup &setup, const measures::ActivationMap &activation, double time);

/// In place of check_settings: the times, and the keys that need tissue.
void check_network_alone(const Settings &settings);

/// Pulses of the network's roots that seem to be in another unit.
void check_roots(const Settings &settings);

/// As explain_activation, for the network and for tissue that only it paces. Collective.
void explain_network(const Settings &settings, const Setup &setup, const measures::ActivationMap &activation,
                     const output::Summary &summary);

} // namespace tawara::plausibility
