#pragma once

#include <string>
#include <vector>

#include "tawara/ionic/cellml.h"
#include "variables.h"

namespace tawara::ionic::cellml {

/// The variables of a system that a tissue deals with, and their scales.
struct Roles {
  int potential = -1, stimulus = -1, calcium = -1; ///< The last two may be missing.
  bool dimensionless = false;
  PotentialScale scale{1e-3, 0}; ///< Of our potential.
  double potential_factor = 1;   ///< Our potential over the file's.
  double time_factor = 1;        ///< The file's units of time in 1 ms.
  std::vector<std::string> findings, warnings;
};

/// Takes the request's word, else annotations, else equations, units and names. Throws an InputError if in doubt.
/// Makes a constant of each variable that is defined by a number, and a variable of a stimulus that has no name.
Roles find_roles(System &system, const CellmlRequest &request);

} // namespace tawara::ionic::cellml
