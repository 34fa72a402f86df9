#include "tawara/ionic/single_cell.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "tawara/base/error.h"

namespace tawara::ionic {
namespace {

constexpr double largest_potential = 1; // V
constexpr double probing_step = 1e-6;   // V, for the slope of I_ion.

Cell without_integrator(Cell cell) {
  cell.integrator = {};
  return cell;
}

} // namespace

SingleCell::SingleCell(Cell cell, const int bdf_order, const bool implicit_current, const Arithmetic arithmetic)
    : initial_(std::move(cell)),
      scale_(initial_.model->user_scale()),
      implicit_current_(implicit_current),
      population_(make_population({without_integrator(initial_), 1, bdf_order, scale_, arithmetic, {}})),
      potential_(initial_.model->dimensionless ? initial_.potential
                                               : initial_.model->scale.to_volts(initial_.potential)),
      bdf_order_(bdf_order) {
  if (initial_.integrator == Integrator())
    return;
  stepper_.emplace(*population_, *initial_.model, initial_.integrator, bdf_order);
  stepper_->select(0, 1, arithmetic == Arithmetic::scalar ? 1 : simd::max_lanes);
}

void SingleCell::step(const Bdf &bdf, const double time, const double stimulus) {
  if (stepper_)
    step_by_integrator(bdf.dt, stimulus);
  else
    step_as_tissue(bdf, stimulus);
  time_ = time;
  if (!(std::abs(volts()) < largest_potential))
    report_divergence();
}

void SingleCell::step_by_integrator(const double dt, const double stimulus) {
  // The history is of no use across a kink in the potential, or after a sliver of a step.
  if (stimulus != stimulus_[0] || dt > 4 * initial_.integrator.substeps * past_.steps[0])
    past_.known = 0;
  stimulus_.fill(stimulus);

  const std::size_t n_states = initial_.states.size(), width = stepper_->width();
  for (std::size_t s = 0; s <= n_states; ++s)
    std::fill_n(stepper_->values() + s * width, width, s < n_states ? state(static_cast<int>(s)) : potential_);
  stepper_->step(dt, {stimulus_.data()}, past_);
  for (std::size_t s = 0; s < n_states; ++s)
    population_->set(0, static_cast<int>(s), 0, stepper_->values()[s * width]);
  potential_ = stepper_->values()[n_states * width] + dt * stimulus;
}

void SingleCell::step_as_tissue(const Bdf &bdf, const double stimulus) {
  // Run at the full order, so that the whole history is kept. The weights beyond the step's own order are zero.
  Bdf padded = bdf;
  padded.order = bdf_order_;

  const double predicted = std::inner_product(increments_.begin(), increments_.end(), bdf.extrapolation.begin(), 0.);
  const double history = std::inner_product(increments_.begin(), increments_.end(), bdf.history.begin(), 0.);
  extrapolated_.fill(potential_ + predicted);
  stimulus_.fill(stimulus);
  population_->advance(padded, 0, 1, extrapolated_.data(), stimulus_.data(), current_.data());

  const double current = current_[0];
  double slope = 0;
  if (implicit_current_) {
    const double shift = probing_step / scale_.factor;
    extrapolated_.fill(extrapolated_[0] + shift);
    population_->evaluate_current(0, 1, extrapolated_.data(), current_.data());
    slope = (current_[0] - current) / shift;
  }
  increments_ = Bdf::after(
      increments_, (history + bdf.dt * (stimulus - current + slope * predicted)) / (bdf.alpha + bdf.dt * slope));
  potential_ += increments_[0];
}

double SingleCell::output(const int index, const double stimulus) const {
  alignas(64) std::array<double, simd::max_lanes> potentials{}, stimuli{}, values{};
  potentials.fill(potential_);
  stimuli.fill(stimulus);
  population_->evaluate_output(index, 0, 1, potentials.data(), stimuli.data(), values.data());
  return values[0];
}

Cell SingleCell::cell() const {
  Cell cell = initial_;
  cell.potential = cell.model->dimensionless ? potential_ : cell.model->scale.from_volts(potential_);
  for (std::size_t k = 0; k < cell.states.size(); ++k) {
    cell.states[k] = state(static_cast<int>(k));
    if (!std::isfinite(cell.states[k]))
      report_divergence();
  }
  return cell;
}

void SingleCell::report_divergence() const {
  const Model &model = *initial_.model;
  std::string name = "the potential u";
  double value = potential_;
  // A current that is not a number comes from a state that is not, or from the logarithm of a negative one.
  for (int k = 0; k < static_cast<int>(model.states.size()); ++k)
    if (!std::isfinite(state(k)) ||
        (std::isnan(potential_) && k >= model.n_gates && state(k) < 0 && model.states[k].initial >= 0)) {
      name = model.states[k].name;
      value = state(k);
      break;
    }
  throw RunError(
      "The single {} cell diverged at t = {:.6g} s: {} is {:.4g}. Try a shorter time step, and check the "
      "constants and the stimulus, which is in {}.",
      model.name, time_, name, value, model.dimensionless ? "1/s" : "V/s");
}

} // namespace tawara::ionic
