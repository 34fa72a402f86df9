#pragma once

#include "flattening.h"

namespace tawara::ionic::cellml {

/// A warning about the first equation whose terms differ in their units, if there is one: many published models have
/// some, and are right as written. Throws if the units of a number are not defined. The MathML must be valid.
std::optional<std::string> check_dimensions(const FlatModel &flat, UnitsTable &table);

} // namespace tawara::ionic::cellml
