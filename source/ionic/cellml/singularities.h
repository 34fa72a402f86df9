#pragma once

#include <vector>

#include "equations.h"

namespace tawara::ionic::cellml {

/// The potentials, in the model's scale, at which a 0/0 was repaired, given the default constants and initial state.
struct Repairs {
  std::vector<double> exact;        ///< Rewritten with x / (exp(x) - 1).
  std::vector<double> interpolated; ///< Bridged by a line. These stay where they are when a constant is changed.
};

/// Makes the equations finite and continuous where they are 0/0 at some potential, and leaves true poles alone.
Repairs repair_singularities(Equations &equations, const Model &model);

} // namespace tawara::ionic::cellml
