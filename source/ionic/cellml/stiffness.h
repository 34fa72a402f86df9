#pragma once

#include <vector>

#include "trial.h"

namespace tawara::ionic::cellml {

/// How a state is stepped.
struct Treatment {
  enum Kind { gate, slow, stiff };
  Kind kind = slow;
  std::vector<int> coupled; ///< The other stiff states that its implicit equation involves.
  int chain = -1;           ///< The first state of its Markov chain, if the chain is stiff and keeps its sum.
  bool positive = false;    ///< Whether it is a stiff concentration, which must not be extrapolated below zero.
  bool needs_double = false;
  double typical = 0; ///< The size below which its error is not relative.
};

std::vector<Treatment> classify_states(const Equations &equations, const Jacobian &jacobian, const Trial &trial,
                                       const Model &model);

} // namespace tawara::ionic::cellml
