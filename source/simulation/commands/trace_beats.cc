#include "trace_beats.h"

#include <algorithm>

namespace tawara {

void TraceBeats::add(const double time, const double volts, const bool may_fire) {
  const auto crossing = [&](const double level) {
    return time_ + (time - time_) * (level - volts_) / (volts - volts_);
  };
  if (detector_.fires(volts) && may_fire) {
    beats_.push_back({crossing(UpstrokeDetector::excited_above), NAN, lowest_, volts});
    lowest_ = HUGE_VAL;
  } else if (!beats_.empty()) {
    Beat &beat = beats_.back();
    if (volts > beat.peak) // A dome may rise above the spike.
      beat = {beat.activation, NAN, beat.rest, volts};
    if (const double level = beat.peak - fraction_ * (beat.peak - beat.rest); !is_repolarised() && volts < level)
      beat.repolarisation = crossing(level);
  }
  lowest_ = std::min(lowest_, volts);
  time_ = time;
  volts_ = volts;
}

} // namespace tawara
