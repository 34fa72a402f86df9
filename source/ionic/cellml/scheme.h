#pragma once

#include <memory>
#include <vector>

#include "stiffness.h"
#include "tawara/ionic/population.h"

namespace tawara::ionic::cellml {

/// What a step computes, as expressions in which the constants are still inputs.
///
/// With g = dt / alpha and h the history over alpha (see Bdf), a gate's increment is (h + g (a w + b)) / (1 - g a),
/// and any other state's is h + g times its effective rate.
struct Scheme {
  struct State {
    int index = 0; ///< In the equations.
    Treatment treatment;
    Expr a = none;         ///< The derivative of its rate by itself, unless it is slow.
    Expr b = none;         ///< A gate's rate at w = 0, and another state's rate.
    Expr effective = none; ///< Like b, but a stiff state's rate is linearised to the end of the step.
  };

  /// Two more kinds of input: g in ms, and for a stiff state h less its extrapolated increment.
  int step() const { return equations.slot(n_slots); }
  int lag(const int index) const { return step() + 1 + index; }

  Equations equations;
  std::vector<State> states; ///< In the model's order.
  int n_slots = 0;
  bool suits_single_precision = true;
};

/// Sets the effective rates of the stiff states, which `scheme` has in the order of the equations.
void solve_stiff_states(Scheme &scheme, const Jacobian &jacobian);

std::unique_ptr<Population> make_cells(std::shared_ptr<const Scheme> scheme, const PopulationSetup &setup);

} // namespace tawara::ionic::cellml
