#pragma once

#include <optional>

#include "document.h"
#include "expression.h"

namespace tawara::ionic::cellml {

/// What a <semantics> wraps; any other element is itself.
Element content(Element element);

struct Equation {
  Element element;
  std::array<Element, 2> sides;
};
std::vector<Equation> equations_of(const Element &component);

/// A variable or its first derivative, by their <ci>.
struct Reference {
  Element variable;
  Element time; ///< Empty unless it is a derivative.
};
/// Nothing if the element is another kind of expression.
std::optional<Reference> as_reference(const Element &element);

/// The value of a <cn>.
double number_in(const Element &cn);

/// An <apply> taken apart.
struct Application {
  explicit Application(const Element &apply);

  Element function;
  std::vector<Element> operands;
  Element qualifier; ///< What is in its <degree> or <logbase>.
};

/// Makes content MathML into an expression. `resolve` gives that of a variable or a derivative.
Expr translate(const Element &element, Graph &graph, const std::function<Expr(const Reference &)> &resolve);

} // namespace tawara::ionic::cellml
