#pragma once

#include <vector>

#include "equations.h"

namespace tawara::ionic::cellml {

/// Entry [i][j] is the derivative of the rate of state i by state j, or none if that is 0 by its form.
using Jacobian = std::vector<std::vector<Expr>>;
Jacobian make_jacobian(Equations &equations);

/// The equations at one potential and state.
struct Sample {
  std::vector<double> inputs; ///< Of the equations' graph.
  std::vector<double> rates;
  std::vector<double> jacobian; ///< Row by row, per ms.

  double state(const std::size_t i) const { return inputs[Equations::state(static_cast<int>(i))]; }
  double slope(const std::size_t i, const std::size_t j) const { return jacobian[i * rates.size() + j]; }
};

/// What a model does with its default constants.
struct Trial {
  std::vector<Sample> beat;  ///< Clamped to the shape of an action potential, which needs no stimulus.
  std::vector<Sample> sweep; ///< Some of those states at potentials from -150 to 100 mV.
  std::vector<Sample> dosed; ///< Some of them again with no constant at 0, since a field may switch a drug on.
};
Trial run_trial(const Equations &equations, const Jacobian &jacobian, const Model &model);

/// Whether single precision gives the rates and the current of the beat, and finite values for the `others`.
bool suits_single_precision(const Equations &equations, const Trial &trial, const std::vector<Expr> &others);

} // namespace tawara::ionic::cellml
