#pragma once

#include "cell_options.h"
#include "cell_run.h"

namespace tawara::cell {

/// Runs the protocol that --restitution names, and writes restitution.csv. The pulses of `pacing` are the S1 train.
void write_restitution(const Options &options, const ionic::Cell &initial, const Pacing &pacing,
                       const stimuli::Train &train);

} // namespace tawara::cell
