#pragma once

#include "flattening.h"

namespace tawara::ionic::cellml {

/// An equation, read as giving a variable or its derivative.
struct Assignment {
  Element equation;
  int member = -1;
  int time = -1; ///< The member by which it is differentiated, if it is.
  Element value; ///< The other side.
};

/// Decides what each equation gives. No set of variables is given twice. Refuses implicit equations.
std::vector<Assignment> assign_equations(const FlatModel &flat);

} // namespace tawara::ionic::cellml
