#pragma once

#include <span>
#include <vector>

#include "expression.h"

namespace tawara::ionic::cellml {

/// The numbers of the inputs that the roots involve, ascending.
std::vector<int> inputs_of(const Graph &graph, std::span<const Expr> roots);
inline std::vector<int> inputs_of(const Graph &graph, const Expr e) { return inputs_of(graph, {&e, 1}); }
bool involves_input(const Graph &graph, Expr e, int input);

Expr substitute(Graph &graph, Expr e, int input, Expr value);

/// The b of e = a + b x, where neither a nor b involves the input x; `none` if e is not written that way.
Expr slope(Graph &graph, Expr e, int input);

/// As Graph::evaluate, but with the cost of this one expression.
double value_of(const Graph &graph, Expr e, std::span<const double> inputs);

} // namespace tawara::ionic::cellml
