#pragma once

#include "machine.h"

namespace tawara::ionic::cellml {

/// The same results, but for rounding, from fewer and cheaper operations. Negation, subtraction, min, max and the
/// logical operations are gone from the new graph.
Program simplify(const Program &program, Arithmetic arithmetic);

/// Whether the operation gives 0 or 1.
bool is_condition(Op op);

} // namespace tawara::ionic::cellml
