#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "tawara/base/log.h"
#include "tawara/stimuli/stimulus.h"

namespace tawara::stimuli {
namespace {

/// In steps. A time this little past an edge of a pulse is on that edge, so rounding neither adds nor drops a step.
constexpr double edge_tolerance = 1e-4;

/// Whether the pulse that would start so long after the first is before the end time.
bool is_given(const Pulses &pulses, const double delay) {
  return pulses.period == 0 || delay <= pulses.period / 2 || pulses.start + delay < pulses.end - 1e-9 * pulses.period;
}

/// Whether a step of the run falls in the first pulse that has not ended when the run starts.
bool fires(Pulses pulses, const double initial_time, const double final_time, const double dt) {
  pulses.profile = Profile::constant;
  double start = pulses.start;
  if (pulses.period > 0 && start + pulses.duration <= initial_time)
    start += pulses.period * (std::floor((initial_time - start - pulses.duration) / pulses.period) + 1);
  for (const double delay : pulses.delays)
    if (start + pulses.duration <= initial_time)
      start = pulses.start + delay;
  const double step = std::max(std::floor((start - initial_time) / dt + edge_tolerance), 0.0) + 1;
  const double time = initial_time + step * dt;
  return time - dt < final_time - edge_tolerance * dt && pulses.factor(time, dt) != 0;
}

} // namespace

double height(const Profile profile, const double x) {
  if (profile == Profile::constant)
    return 1;
  if (x >= 1)
    return 0;
  if (profile == Profile::c4) // 1 - 126 x^5 + 420 x^6 - 540 x^7 + 315 x^8 - 70 x^9, without its cancellation.
    return std::pow(1 - x, 5) * (1 + x * (5 + x * (15 + x * (35 + x * 70))));
  if (profile == Profile::c5)
    return std::pow(1 - x, 6) * (1 + x * (6 + x * (21 + x * (56 + x * (126 + x * 252)))));
  return std::exp(1 - 1 / (1 - x * x));
}

double Pulses::last_start() const {
  return is_always_on() ? HUGE_VAL : period > 0 ? end : start + (delays.empty() ? 0 : delays.back());
}

double Pulses::factor(const double time, const double dt) const {
  if (is_always_on())
    return 1;
  const double margin = edge_tolerance * dt, since_start = time - start - margin;
  if (since_start < 0)
    return 0;
  double phase = period > 0 ? std::fmod(since_start, period) : since_start;
  if (!delays.empty())
    phase -= *std::prev(std::upper_bound(delays.begin(), delays.end(), since_start));
  if (phase >= duration || !is_given(*this, since_start - phase))
    return 0;
  return height(profile, std::abs(2 * (phase + margin) / duration - 1));
}

double Pulses::next_edge(const double time) const {
  if (is_always_on())
    return HUGE_VAL;
  const double after = time + 1e-12 * (std::abs(time) + duration);
  if (!delays.empty()) {
    const auto open = std::partition_point(delays.begin(), delays.end(),
                                           [&](const double delay) { return start + delay + duration <= after; });
    return open == delays.end() ? HUGE_VAL : start + *open + (start + *open > after ? 0 : duration);
  }
  const double latest = period > 0 ? std::max(std::floor((after - start) / period), 0.0) : 0;
  for (const double delay : {latest * period, (latest + 1) * period})
    for (const double edge : {start + delay, start + delay + duration})
      if (edge > after && is_given(*this, delay))
        return edge;
  return HUGE_VAL;
}

void warn_of_missed_pulses(const std::vector<Stimulus> &stimuli, const double initial_time, const double final_time,
                           const double dt) {
  for (const Stimulus &stimulus : stimuli) {
    const Pulses &pulses = stimulus.pulses;
    if (pulses.is_always_on())
      continue;
    const bool is_applied = fires(pulses, initial_time, final_time, dt);
    if (pulses.duration < (1 - edge_tolerance) * dt)
      log::warning(
          fmt::format("Stimulus \"{}\" lasts {} s, less than the time step of {} s, so {}. Lengthen the pulse "
                      "or shorten the step.",
                      stimulus.name, pulses.duration, dt,
                      pulses.last_start() > pulses.start ? "each pulse is either missed or applied for a whole step"
                      : is_applied                       ? "it is applied for a whole step"
                                                         : "it is never applied"));
    else if (!is_applied && pulses.start >= initial_time)
      log::warning(fmt::format("Stimulus \"{}\" is never applied: it starts at {:g} s, and the run ends at {} s.",
                               stimulus.name, pulses.start, final_time));
    else if (!is_applied && pulses.period == 0)
      log::warning(fmt::format("Stimulus \"{}\" is never applied: it ends at {:g} s, and the run starts at {} s.",
                               stimulus.name, pulses.last_start() + pulses.duration, initial_time));
    else if (!is_applied && pulses.end <= initial_time)
      log::warning(fmt::format("Stimulus \"{}\" is never applied: its end time is {} s, and the run starts at {} s.",
                               stimulus.name, pulses.end, initial_time));
    else if (!pulses.delays.empty() && pulses.last_start() > final_time - edge_tolerance * dt)
      log::warning(fmt::format("The run ends at {} s, before the last pulse of stimulus \"{}\" at {:g} s.", final_time,
                               stimulus.name, pulses.last_start()));
    else if (pulses.profile != Profile::constant && pulses.duration < 4 * (1 - edge_tolerance) * dt)
      log::warning(
          fmt::format("Stimulus \"{}\" lasts under four steps, too few to follow its smooth profile. Lengthen "
                      "the pulse or shorten the step.",
                      stimulus.name));
  }
}

} // namespace tawara::stimuli
