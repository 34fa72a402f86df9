#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "tawara/base/log.h"
#include "tawara/stimuli/stimulus.h"

namespace tawara::stimuli {
namespace {

/// In steps. A time this little past an edge of a pulse is on that edge, so rounding neither adds nor drops a step.
constexpr double edge_tolerance = 1e-4;

/// Whether a step of the run falls in the first pulse that has not ended when the run starts.
bool fires(const Pulses &pulses, const double initial_time, const double final_time, const double dt) {
  double start = pulses.start;
  if (pulses.period > 0 && start + pulses.duration <= initial_time)
    start += pulses.period * (std::floor((initial_time - start - pulses.duration) / pulses.period) + 1);
  const double step = std::max(std::floor((start - initial_time) / dt + edge_tolerance), 0.0) + 1;
  const double time = initial_time + step * dt;
  return time - dt < final_time - edge_tolerance * dt && pulses.factor(time, dt) != 0;
}

} // namespace

double Pulses::factor(const double time, const double dt) const {
  const double since_start = time - start - edge_tolerance * dt;
  if (since_start < 0)
    return 0;
  return (period > 0 ? std::fmod(since_start, period) : since_start) < duration ? 1 : 0;
}

void warn_of_missed_pulses(const std::vector<Stimulus> &stimuli, const double initial_time, const double final_time,
                           const double dt) {
  for (const Stimulus &stimulus : stimuli) {
    const Pulses &pulses = stimulus.pulses;
    const bool is_applied = fires(pulses, initial_time, final_time, dt);
    if (pulses.duration < (1 - edge_tolerance) * dt)
      log::warning(
          fmt::format("Stimulus \"{}\" lasts {} s, less than the time step of {} s, so {}. Lengthen the pulse "
                      "or shorten the step.",
                      stimulus.name, pulses.duration, dt,
                      pulses.period > 0 ? "each pulse is either missed or applied for a whole step"
                      : is_applied      ? "it is applied for a whole step"
                                        : "it is never applied"));
    else if (!is_applied && pulses.start >= initial_time)
      log::warning(fmt::format("Stimulus \"{}\" is never applied: it starts at {} s, and the run ends at {} s.",
                               stimulus.name, pulses.start, final_time));
    else if (!is_applied && pulses.period == 0)
      log::warning(fmt::format("Stimulus \"{}\" is never applied: it ends at {:g} s, and the run starts at {} s.",
                               stimulus.name, pulses.start + pulses.duration, initial_time));
  }
}

} // namespace tawara::stimuli
