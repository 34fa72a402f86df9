#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "expression.h"

namespace tawara::ionic::cellml {

/// `factor` times a product of powers of base units: "ampere", "kelvin", "kilogram", "metre", "mole", "second", ...
struct Units {
  std::string name;
  double factor = 1;
  std::map<std::string, double> powers; ///< None is 0.
  double zero = 0;                      ///< Where its scale starts, in base units: 273.15 for celsius.
};

/// A set of connected variables, under the name and in the units of the one that gives them their value.
struct Variable {
  std::string component, name;
  std::vector<std::string> aliases;     ///< "component.name" of every variable of the set.
  std::vector<std::string> annotations; ///< Their ids, and the last part of each term that RDF says one of them is.
  Units units;
  std::string place; ///< Its file and line, to start a message with.

  // A constant has an initial value alone, a state has a rate too, and an algebraic variable has a definition.
  // The variable of integration has none of them, and nor has one that nothing uses.
  std::optional<double> initial;
  Expr rate = none; ///< Per unit of the variable of integration.
  Expr definition = none;
};

/// The mathematics of a CellML model, with its components, imports and conversions of units resolved.
struct System {
  std::string name;
  Graph graph; ///< Input k is variables[k], of whatever kind. A derivative within an expression is the state's rate.
  std::vector<Variable> variables;
  int time = -1;                            ///< The variable of integration.
  std::vector<int> algebraic;               ///< The variables with a definition, each after those that it uses.
  std::vector<std::filesystem::path> files; ///< The model's own, and those that it imports.
  std::vector<std::string> warnings;
};

/// Reads CellML 1.0, 1.1 or 2.0. Throws an InputError that names the file, the line and the element.
System read_system(const std::filesystem::path &file);

} // namespace tawara::ionic::cellml
