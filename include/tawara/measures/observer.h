#pragma once

#include <span>

#include "tawara/base/types.h"
#include "tawara/base/units.h"

namespace tawara::measures {

/// The tissue at the start of a run (step 0) or at the end of a step. Arrays cover the owned nodes.
struct Snapshot {
  GlobalIndex step = 0;
  double time = 0;
  double dt = 0;                     ///< Of the step that has just ended; 0 at the start.
  bool is_last = false;              ///< No step follows.
  std::span<const double> potential; ///< V, or dimensionless when all the models are: see PotentialScale.
  std::span<const double> change;    ///< Of the potential over this step.
  std::span<const double> slope;     ///< du/dt by the time scheme's own formula.
};

/// Watches a run. Called on every rank.
class Observer {
public:
  virtual ~Observer() = default;
  virtual void record(const Snapshot &snapshot) = 0;
  /// Writes out whatever is still buffered. Called when the run ends, also after a divergence. Collective; recording
  /// may go on afterwards.
  virtual void finish() {}
};

} // namespace tawara::measures
