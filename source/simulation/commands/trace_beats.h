#pragma once

#include <cmath>
#include <vector>

namespace tawara {

/// Tells upstrokes in a potential, in V. The two levels keep the dome after a notch from counting again, and are low
/// enough for the small action potentials at the end of the refractory period.
struct UpstrokeDetector {
  static constexpr double excited_above = -0.03, recovered_below = -0.05;
  bool is_ready = false;

  bool fires(const double volts) {
    const bool result = is_ready && volts >= excited_above;
    is_ready = volts < recovered_below || (is_ready && !result);
    return result;
  }
};

/// The beats of one trace, for restitution curves. A copy carries on from the same point.
class TraceBeats {
public:
  struct Beat {
    double activation, repolarisation; ///< The latter is not a number until it happens.
    double rest, peak;                 ///< The lowest potential since the beat before, and the highest of this one.
  };

  explicit TraceBeats(const double percentage) : fraction_(percentage / 100) {}

  /// Without `may_fire`, an upstroke is not taken for a beat.
  void add(double time, double volts, bool may_fire = true);

  const std::vector<Beat> &list() const { return beats_; }
  bool is_repolarised() const { return beats_.empty() || !std::isnan(beats_.back().repolarisation); }
  /// These are not a number where a beat is missing or has not repolarised.
  double activation(const std::size_t beat) const { return beat < beats_.size() ? beats_[beat].activation : NAN; }
  double duration(const std::size_t beat) const { return repolarisation(beat) - activation(beat); }
  double diastolic_interval(const std::size_t beat) const {
    return beat > 0 ? activation(beat) - repolarisation(beat - 1) : NAN;
  }

private:
  double repolarisation(const std::size_t beat) const {
    return beat < beats_.size() ? beats_[beat].repolarisation : NAN;
  }

  double fraction_;
  UpstrokeDetector detector_;
  double time_ = 0, volts_ = 0, lowest_ = HUGE_VAL;
  std::vector<Beat> beats_;
};

} // namespace tawara
