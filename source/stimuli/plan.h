#pragma once

#include "impulse.h"
#include "places.h"
#include "tawara/stimuli/electrodes.h"

namespace tawara::stimuli {

/// The active stimuli with the pulses that the protocol gives them, before they meet the mesh.
struct Plan {
  std::vector<Impulse> shaped;
  std::vector<PlacedImpulse> placed;
  double last_s1_start = HUGE_VAL;
};

Plan make_plan(const Settings &settings, Problems *problems = nullptr);
Plan make_plan(const ElectrodeSettings &settings, Problems *problems = nullptr);

} // namespace tawara::stimuli
