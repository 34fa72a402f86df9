#pragma once

#include <cmath>

#include "tawara/measures/observer.h"

namespace tawara::measures {

/// In V. With the maximum slope, a node counts once it has risen through this level. It is above the thresholds of the
/// cell models (-70 to -55 mV), so passive spread and drift stay below it, and under the peak of a failing upstroke.
constexpr double excited_level = -0.04;

/// When the potential passed the level within this step, by linear interpolation.
inline double crossing_time(const Snapshot &snapshot, const std::size_t node, const double level) {
  const double excess = snapshot.potential[node] - level, change = snapshot.change[node];
  return snapshot.time - snapshot.dt * (std::abs(excess) < std::abs(change) ? excess / change : 1);
}

} // namespace tawara::measures
