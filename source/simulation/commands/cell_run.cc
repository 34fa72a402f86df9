#include "cell_run.h"

#include <algorithm>
#include <cmath>

namespace tawara::cell {

Run::Run(const ionic::Cell &initial, Pacing pacing, const double time)
    : cell_(initial, pacing.order), pacing_(std::move(pacing)), time_(time), next_edge_(time) {}

bool Run::step_towards(const double target) {
  const double dt = pacing_.dt, slack = 1e-6 * dt + 1e-15 * target;
  if (time_ >= target - slack)
    return false;
  if (next_edge_ <= time_ + slack) {
    known_steps_ = 0;
    next_edge_ = pacing_.pulses.next_edge(time_ + slack);
  }
  const double stop = std::min(target, next_edge_);
  const double longest =
      pacing_.order == 1 || cell_.starts_itself() ? dt : std::min(dt, known_steps_ == 0 ? dt / 32 : 2 * earlier_[0]);
  const double steps = std::max(1., std::ceil((stop - time_ - slack) / longest));
  const double step = (stop - time_) / steps;
  stimulus_ = pacing_.amplitude * pacing_.pulses.factor(time_ + step / 2, 0);
  time_ = steps == 1 ? stop : time_ + step;
  cell_.step(ionic::Bdf(known_steps_ + 1, step, earlier_), time_, stimulus_);
  earlier_ = ionic::Bdf::after(earlier_, step);
  known_steps_ = std::min(known_steps_ + 1, pacing_.order - 1);
  return true;
}

void Run::advance_to(const double target) {
  while (step_towards(target)) {
  }
}

} // namespace tawara::cell
