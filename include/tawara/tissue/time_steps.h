#pragma once

#include "tawara/ionic/bdf.h"
#include "tawara/stimuli/stimulus.h"
#include "tawara/tissue/scheme.h"

namespace tawara::tissue {

/// Chooses the steps of a run.
///
/// Time is counted in ticks of the user's time step. An adaptive step is a whole number of ticks, so stimuli and
/// output fall exactly where they do with fixed steps.
class TimeSteps {
public:
  /// All that decides the steps to come.
  struct State {
    GlobalIndex tick = 0, n_taken = 0;
    std::array<GlobalIndex, ionic::Bdf::max_order - 1> earlier{1, 1}; ///< The latest steps, in ticks.
    GlobalIndex wanted = 1;                                           ///< The step that the error allows.
    GlobalIndex n_held = 0;                                           ///< Steps since that changed.
  };

  /// No step passes a multiple of `output_ticks`, unless that is 0. The scheme and the stimuli must outlive this.
  TimeSteps(const Scheme &scheme, const std::vector<stimuli::Stimulus> &stimuli, GlobalIndex output_ticks);

  /// Moves on by one step, and returns its formula.
  ionic::Bdf next();
  /// Takes note of that step's error, over what the tolerance allows.
  void adapt(double error);

  GlobalIndex tick() const { return state_.tick; }
  /// A running sum would drift across the edges of pulses.
  double time() const { return scheme_.initial_time + static_cast<double>(state_.tick) * scheme_.dt; }
  bool at_end() const { return state_.tick >= n_ticks_; }
  State &state() { return state_; }

private:
  GlobalIndex ticks_to_edge() const;
  GlobalIndex adaptive_length();

  const Scheme &scheme_;
  const std::vector<stimuli::Stimulus> &stimuli_;
  GlobalIndex output_ticks_, n_ticks_;
  State state_;
};

} // namespace tawara::tissue
