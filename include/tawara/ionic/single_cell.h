#pragma once

#include <array>
#include <memory>
#include <optional>

#include "tawara/base/simd.h"
#include "tawara/ionic/population.h"
#include "tawara/ionic/stepper.h"

namespace tawara::ionic {

/// du/dt + I_ion = I_app for one cell, by the tissue's scheme or the cell's own integrator.
/// Potentials and stimuli are in the model's user_scale().
class SingleCell {
public:
  /// The history starts as the initial state repeated. `implicit_current` linearises I_ion in the potential.
  SingleCell(Cell cell, int bdf_order, bool implicit_current = false, Arithmetic arithmetic = Arithmetic::scalar);

  /// Takes the step that ends at `time`, of any order up to the constructor's.
  /// Throws a RunError that names the time and the variable if the cell diverges.
  void step(const Bdf &bdf, double time, double stimulus);

  /// Whether the cell has an integrator of its own, which takes only the length of a step and needs no help to start.
  bool starts_itself() const { return stepper_.has_value(); }

  double potential() const { return potential_; }
  double volts() const { return scale_.to_volts(potential_); }
  double state(const int index) const { return population_->get(0, index); }
  /// One of Model::outputs, for the present state and that stimulus.
  double output(int index, double stimulus) const;
  /// The present state, after a check of every variable.
  Cell cell() const;

private:
  void step_as_tissue(const Bdf &bdf, double stimulus);
  void step_by_integrator(double dt, double stimulus);
  [[noreturn]] void report_divergence() const;

  Cell initial_;
  PotentialScale scale_;
  bool implicit_current_;
  std::unique_ptr<Population> population_;
  std::optional<Stepper> stepper_;
  Stepper::Past past_;
  double potential_, time_ = 0;
  int bdf_order_;
  std::array<double, Bdf::max_order - 1> increments_{};
  /// Arguments of the population, whose vector kernels read whole blocks.
  std::array<double, simd::max_lanes> extrapolated_{}, stimulus_{}, current_{};
};

} // namespace tawara::ionic
