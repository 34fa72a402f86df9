#pragma once

#include <vector>

#include "expression.h"
#include "tawara/ionic/model.h"

namespace tawara::ionic::cellml {

/// A cell model in our convention: dV/dt = I_app - I_ion, with V in Model::scale and time in ms.
struct Equations {
  /// The graph's inputs: these two, the states, and the slots of the constants.
  static constexpr int potential = 0, stimulus = 1;
  static int state(const int index) { return 2 + index; }
  int slot(const int index) const { return state(static_cast<int>(rates.size())) + index; }

  Graph graph;
  Expr current = none;       ///< I_ion, which does not involve the stimulus.
  std::vector<Expr> rates;   ///< dw/dt for each of Model::states.
  std::vector<Expr> outputs; ///< For each of Model::outputs.
};

/// Finds the gates and the stiff states, and completes the model: moves the gates to the front of its states (and
/// calcium_state with them), and sets n_gates and make_population. Returns what it found, as sentences.
std::vector<std::string> prepare_stepping(Equations equations, Model &model);

} // namespace tawara::ionic::cellml
