#pragma once

#include <string>
#include <vector>

#include "system.h"
#include "tawara/ionic/cellml.h"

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

inline bool is_state(const Variable &variable) { return variable.rate != none; }
inline bool is_constant(const Variable &variable) {
  return variable.initial && !is_state(variable) && variable.definition == none;
}
inline std::string full_name(const Variable &variable) { return variable.component + "." + variable.name; }
inline bool is_concentration(const Units &units) {
  return units.powers == decltype(units.powers){{"metre", -3}, {"mole", 1}};
}
/// The usual symbol if there is one, and else the file's name for them.
std::string symbol(const Units &units);

/// For each variable, its rate if it is a state and else its value, in terms of states, constants and time.
/// The variable `kept` stays an input too.
std::vector<Expr> expand(System &system, int kept = -1);

} // namespace tawara::ionic::cellml
