#pragma once

#include <cmath>

#include "system.h"

/// What kind a system's variables are, their units, and their values in terms of the states.
namespace tawara::ionic::cellml {

inline bool is_state(const Variable &variable) { return variable.rate != none; }
inline bool is_constant(const Variable &variable) {
  return variable.initial && !is_state(variable) && variable.definition == none;
}
inline std::string full_name(const Variable &variable) { return variable.component + "." + variable.name; }
inline bool is_concentration(const Units &units) {
  return units.powers == decltype(units.powers){{"metre", -3}, {"mole", 1}};
}
bool is_voltage(const Units &units);
bool is_time(const Units &units);
/// For factors of units, which are products of rounded numbers.
inline bool is_close(const double a, const double b) { return std::abs(a - b) <= 1e-9 * std::abs(b); }
/// The usual symbol if there is one, and else the file's name for them.
std::string symbol(const Units &units);

/// For each variable, its rate if it is a state and else its value, in terms of states, constants and time.
/// The variable `kept` stays an input too.
std::vector<Expr> expand(System &system, int kept = -1);

} // namespace tawara::ionic::cellml
