#pragma once

#include <functional>

#include "setup.h"
#include "tawara/measures/observer.h"

namespace tawara {

/// The tissue as it is.
measures::Snapshot snapshot_of(const fem::Space &space, const tissue::Tissue &tissue, GlobalIndex step, double time,
                               double dt, bool is_last);

/// Takes tissue from the initial time to the final one with no recording and no file, for a tool that needs many runs.
/// `watch` sees the start and every step, and ends the run early by returning false on every rank. Collective.
void run_trial(const Settings &settings, Setup &setup, const std::function<bool(const measures::Snapshot &)> &watch);

/// The same for tissue that the tool has made itself.
void run_trial(const tissue::Scheme &scheme, const fem::Space &space, tissue::Tissue &tissue,
               const std::function<bool(const measures::Snapshot &)> &watch);

} // namespace tawara
