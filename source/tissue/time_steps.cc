#include "tawara/tissue/time_steps.h"

#include <algorithm>

namespace tawara::tissue {
namespace {

/// In ticks.
GlobalIndex longest_length(const Scheme &scheme) {
  return static_cast<GlobalIndex>(std::clamp(scheme.adaptive.longest / scheme.dt + 1e-6, 1., 1e9));
}

} // namespace

TimeSteps::TimeSteps(const Scheme &scheme, std::vector<stimuli::Pulses> pulses, const GlobalIndex output_ticks)
    : scheme_(scheme),
      pulses_(std::move(pulses)),
      output_ticks_(output_ticks),
      last_tick_(scheme.n_steps()),
      origin_time_(scheme.initial_time) {}

ionic::Bdf TimeSteps::next() {
  const GlobalIndex length = scheme_.adaptive.enabled ? adaptive_length() : 1;
  const ionic::Bdf bdf(scheme_.bdf_order, static_cast<double>(length) * scheme_.dt, earlier());
  earlier_ = ionic::Bdf::after(earlier_, static_cast<double>(length));
  tick_ += length;
  ++n_taken_;
  return bdf;
}

/// The whole ticks before a stimulus next starts or stops.
GlobalIndex TimeSteps::ticks_to_edge() const {
  constexpr double slack = 1e-4;
  auto ticks = static_cast<double>(last_tick_ - tick_);
  for (const stimuli::Pulses &pulses : pulses_)
    ticks = std::min(ticks, (pulses.next_edge(time() - slack * scheme_.dt) - time()) / scheme_.dt + 2 * slack);
  return static_cast<GlobalIndex>(ticks);
}

GlobalIndex TimeSteps::adaptive_length() {
  GlobalIndex room = ticks_to_edge();
  if (room == 0) { // What the error said before the edge does not hold after it.
    wanted_ = 1;
    n_held_ = 0;
    return 1;
  }
  if (output_ticks_ > 0)
    room = std::min(room, output_ticks_ - tick_ % output_ticks_);
  // Steps of nearly equal length fill the room. BDF2 is stable while each is under 2.4 times the one before.
  const GlobalIndex longest = std::min(wanted_, std::max<GlobalIndex>(1, std::llround(2 * earlier_[0])));
  const GlobalIndex n_steps = (room + longest - 1) / longest;
  return (room + n_steps - 1) / n_steps;
}

/// A step is never repeated, so it shrinks at once and grows with care. The error goes with its square.
void TimeSteps::adapt(const double error) {
  if (!scheme_.adaptive.enabled)
    return;
  const double allowed = earlier_[0] / std::sqrt(error + 1e-12);
  const GlobalIndex safe = std::min(static_cast<GlobalIndex>(std::max(1., 0.8 * allowed)), longest_length(scheme_));
  const GlobalIndex before = wanted_;
  if (allowed < static_cast<double>(before))
    wanted_ = safe;
  else if (++n_held_ >= 2 + scheme_.bdf_order && safe > before)
    wanted_ = std::min(safe, std::max(before + 1, before * 7 / 5));
  if (wanted_ != before)
    n_held_ = 0;
}

void TimeSteps::archive(Archive &archive) {
  double dt = scheme_.dt, now = time();
  archive.number("time", now);
  archive.number("steps/time_step", dt);
  archive.number("steps/origin_time", origin_time_);
  archive.number("steps/earlier_0", earlier_[0]);
  archive.number("steps/earlier_1", earlier_[1]);
  if (!archive.number("steps/earlier_2", earlier_[2]))
    earlier_[2] = earlier_[1];
  archive.integer("steps/origin_tick", origin_tick_);
  archive.integer("steps/tick", tick_);
  archive.integer("steps/taken", n_taken_);
  archive.integer("steps/wanted", wanted_);
  archive.integer("steps/held", n_held_);
  if (dt != scheme_.dt) {
    origin_time_ = now;
    origin_tick_ = tick_;
    for (double &length : earlier_)
      length = length * dt / scheme_.dt;
    wanted_ = 1;
  }
  wanted_ = std::min(wanted_, longest_length(scheme_));
  last_tick_ = origin_tick_ + scheme_.n_steps(origin_time_);
}

} // namespace tawara::tissue
