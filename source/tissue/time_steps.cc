#include "tawara/tissue/time_steps.h"

#include <algorithm>

namespace tawara::tissue {

TimeSteps::TimeSteps(const Scheme &scheme, const std::vector<stimuli::Stimulus> &stimuli,
                     const GlobalIndex output_ticks)
    : scheme_(scheme), stimuli_(stimuli), output_ticks_(output_ticks), n_ticks_(scheme.n_steps()) {}

ionic::Bdf TimeSteps::next() {
  const GlobalIndex length = scheme_.adaptive.enabled ? adaptive_length() : 1;
  const auto seconds = [&](const GlobalIndex ticks) { return static_cast<double>(ticks) * scheme_.dt; };
  const ionic::Bdf bdf(scheme_.bdf_order, seconds(length),
                       std::array{seconds(state_.earlier[0]), seconds(state_.earlier[1])});
  state_.earlier = {length, state_.earlier[0]};
  state_.tick += length;
  ++state_.n_taken;
  return bdf;
}

/// The whole ticks before a stimulus next starts or stops.
GlobalIndex TimeSteps::ticks_to_edge() const {
  constexpr double slack = 1e-4;
  auto ticks = static_cast<double>(n_ticks_ - state_.tick);
  for (const stimuli::Stimulus &stimulus : stimuli_)
    ticks = std::min(ticks, (stimulus.pulses.next_edge(time() - slack * scheme_.dt) - time()) / scheme_.dt + 2 * slack);
  return static_cast<GlobalIndex>(ticks);
}

GlobalIndex TimeSteps::adaptive_length() {
  GlobalIndex room = ticks_to_edge();
  if (room == 0) { // What the error said before the edge does not hold after it.
    state_.wanted = 1;
    state_.n_held = 0;
    return 1;
  }
  if (output_ticks_ > 0)
    room = std::min(room, output_ticks_ - state_.tick % output_ticks_);
  // Steps of nearly equal length fill the room. BDF2 is stable while each is under 2.4 times the one before.
  const GlobalIndex longest = std::min(state_.wanted, 2 * state_.earlier[0]);
  const GlobalIndex n_steps = (room + longest - 1) / longest;
  return (room + n_steps - 1) / n_steps;
}

/// A step is never repeated, so it shrinks at once and grows with care. The error goes with its square.
void TimeSteps::adapt(const double error) {
  if (!scheme_.adaptive.enabled)
    return;
  const double allowed = static_cast<double>(state_.earlier[0]) / std::sqrt(error + 1e-12);
  const auto safe =
      static_cast<GlobalIndex>(std::max(1., std::min(0.8 * allowed, scheme_.adaptive.longest / scheme_.dt + 1e-6)));
  const GlobalIndex before = state_.wanted;
  if (allowed < static_cast<double>(before))
    state_.wanted = safe;
  else if (++state_.n_held >= 2 + scheme_.bdf_order && safe > before)
    state_.wanted = std::min(safe, std::max(before + 1, before * 7 / 5));
  if (state_.wanted != before)
    state_.n_held = 0;
}

} // namespace tawara::tissue
