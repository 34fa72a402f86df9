#pragma once

#include <span>
#include <vector>

#include "expression.h"

namespace tawara::ionic::cellml {

/// The derivative of each root with respect to an input. Conditions and floors count as constant.
std::vector<Expr> differentiate(Graph &graph, std::span<const Expr> roots, int input);

/// Whether the root is a x + b by its form, where x is the input and neither a nor b involves it.
bool is_affine(const Graph &graph, Expr root, int input);

} // namespace tawara::ionic::cellml
