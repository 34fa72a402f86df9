#pragma once

#include "tawara/base/simd.h"
#include "tawara/ionic/population.h"

namespace tawara::ionic {

struct Method;

/// Advances a few cells, potential and states together, by one of integrator_names().
///
/// The potential is y + F(t). F is what the stimulus and the neighbours add during the step, which is given, and y
/// follows dy/dt = -I_ion as one more state. So no formula has to step across a jump in the stimulus.
class Stepper {
public:
  /// Arrays have an entry for each cell.
  struct Forcing {
    const double *stimulus = nullptr;
    /// What the neighbours added in the latest steps, which `bdf` extrapolates. It is null for a lone cell.
    std::array<const double *, Bdf::max_order - 1> diffused{};
    const Bdf *bdf = nullptr;
  };
  /// The substeps that the history covers.
  struct Past {
    int known = 0;
    Bdf::Steps steps{}; ///< s, the latest first.
  };

  /// `bdf_order` is for substeps of the method BDF. If those advance the equations, their states are overwritten, and
  /// they must have that order.
  Stepper(Population &equations, const Model &model, Integrator integrator, int bdf_order);
  static bool advances_equations(const Model &model, Integrator integrator);

  /// Chooses the cells, and lays out values and history in rows of `width`: one for each state, and then y.
  void select(Index begin, Index end, std::size_t width);
  std::size_t width() const { return width_; }
  double *values() { return y_.data(); }
  /// What a multistep method carries from step to step, in arrays like values().
  std::size_t history_size() const { return history_.size(); }
  double *history(const std::size_t index) { return history_[index].data(); }

  /// Takes all the substeps of a step, and brings `past` up to date.
  void step(double dt, const Forcing &forcing, Past &past);
  /// I_ion for values(), with y as the potential.
  void evaluate_current(double *current);

private:
  using Array = simd::Vector<double>;

  /// Sets potential_. Times count from the start of the step.
  void add_forcing(double time, const Array &y);
  /// Sets a_ and b_.
  void evaluate(double time, const Array &y);
  /// Gives y's row its rates from current_, and fills the padding.
  void complete_rates();
  void runge_kutta(double time, double h);
  void exponential(double time, double h, const Bdf::Steps &earlier);
  void backward(double time, const Bdf &bdf);
  void advance_equations(const Bdf &bdf, Array &change);
  void start(double time, double h);
  /// Makes these the latest in the history, and leaves scrap in them.
  void remember(std::array<Array *, 3> latest);

  Population *equations_;
  const Method *method_;
  std::size_t n_states_, n_kept_; ///< The latter counts the arrays in the history of one substep.
  int order_, substeps_;
  bool advances_equations_;

  Index begin_ = 0, end_ = 0;
  std::size_t width_ = 0, size_ = 0;
  Forcing forcing_;
  Array y_, a_, b_, potential_, current_;
  std::vector<Array> history_, work_;
};

} // namespace tawara::ionic
