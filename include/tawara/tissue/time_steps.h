#pragma once

#include <algorithm>

#include "tawara/base/archive.h"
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
  /// No step passes a multiple of `output_ticks`, unless that is 0. The scheme must outlive this.
  TimeSteps(const Scheme &scheme, std::vector<stimuli::Pulses> pulses, GlobalIndex output_ticks);

  /// Moves on by one step, and returns its formula.
  ionic::Bdf next();
  /// Takes note of that step's error, over what the tolerance allows.
  void adapt(double error);

  /// A run may go on with another time step. Its ticks then count on from those of the checkpoint.
  void archive(Archive &archive);

  GlobalIndex tick() const { return tick_; }
  GlobalIndex n_taken() const { return n_taken_; }
  /// The latest steps, in s.
  ionic::Bdf::Steps earlier() const {
    return {earlier_[0] * scheme_.dt, earlier_[1] * scheme_.dt, earlier_[2] * scheme_.dt};
  }
  /// A running sum would drift across the edges of pulses.
  double time() const { return origin_time_ + static_cast<double>(tick_ - origin_tick_) * scheme_.dt; }
  GlobalIndex n_left() const { return std::max<GlobalIndex>(last_tick_ - tick_, 0); } ///< In ticks.
  bool at_end() const { return n_left() == 0; }

private:
  GlobalIndex ticks_to_edge() const;
  GlobalIndex adaptive_length();

  const Scheme &scheme_;
  std::vector<stimuli::Pulses> pulses_;
  GlobalIndex output_ticks_, last_tick_;
  double origin_time_;          ///< When this time step came into use,
  GlobalIndex origin_tick_ = 0; ///< and at which tick.
  GlobalIndex tick_ = 0, n_taken_ = 0;
  ionic::Bdf::Steps earlier_ = ionic::Bdf::equal_steps(1); ///< In ticks.
  GlobalIndex wanted_ = 1;                                 ///< The step that the error allows.
  GlobalIndex n_held_ = 0;                                 ///< Steps since that changed.
};

} // namespace tawara::tissue
