#include "dimensions.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "mathml.h"

namespace tawara::ionic::cellml {
namespace {

/// Nothing where they cannot be told, as for a number without units.
using Found = std::optional<Units>;

bool is_among(const std::string_view name, const std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, name) != names.end();
}

struct Checker {
  const FlatModel &flat;
  const Component &component;
  UnitsTable &table;
  std::string complaint;

  const Units &of_variable(const Element &ci) const { return *flat.members[component.member(ci.text(), ci)].units; }

  Found of(const Element &element) {
    if (const std::optional<Reference> reference = as_reference(element))
      return reference->time ? product(of_variable(reference->variable), of_variable(reference->time), -1)
                             : of_variable(reference->variable);
    if (element.name() == "cn")
      return element.attribute("units").empty() ? Found() : table.find(element.attribute("units"), element);
    if (element.name() == "apply")
      return of_call(Application(element));
    if (element.name() != "piecewise")
      return element.name() == "pi" || element.name() == "exponentiale" ? Units() : Found();
    std::vector<Found> values;
    for (const Element &piece : element.children()) {
      const std::vector<Element> parts = piece.children();
      values.push_back(of(content(parts[0])));
      if (parts.size() > 1)
        of(content(parts[1]));
    }
    return common(values, element);
  }

  Found of_call(const Application &call) {
    const std::string_view name = call.function.name();
    if (call.operands.empty())
      return of(call.function);
    std::vector<Found> x;
    for (const Element &operand : call.operands)
      x.push_back(of(operand));
    if (is_among(name, {"plus", "minus", "min", "max", "rem", "abs", "floor", "ceiling"}))
      return common(x, call.function);
    if (is_among(name, {"eq", "neq", "lt", "leq", "gt", "geq"})) {
      common(x, call.function);
      return Units();
    }
    if (is_among(name, {"times", "divide", "quotient"})) {
      Found result = x[0];
      for (std::size_t i = 1; i < x.size(); ++i)
        result = result && x[i] ? product(*result, *x[i], name == "times" ? 1 : -1) : Found();
      return result;
    }
    if (name != "power" && name != "root")
      return Units();
    const Element &degree = name == "power" ? call.operands[1] : call.qualifier;
    if (!x[0] || (degree && degree.name() != "cn"))
      return std::nullopt;
    const double n = degree ? number_in(degree) : 2;
    return product({}, *x[0], name == "power" ? n : 1 / n);
  }

  Found common(const std::vector<Found> &terms, const Element &element) {
    Found first;
    for (const Found &term : terms)
      if (!first)
        first = term;
      else if (term && complaint.empty() &&
               (!same_dimension(*first, *term) || std::abs(term->factor / first->factor - 1) > 1e-6))
        complaint = element.message(
            fmt::format("the units are inconsistent: {} against {}.", to_string(*first), to_string(*term)));
    return first;
  }
};

} // namespace

std::optional<std::string> check_dimensions(const FlatModel &flat, UnitsTable &table) {
  std::set<pugi::xml_node> seen;
  std::string first;
  int count = 0;
  for (const Component &component : flat.components)
    if (seen.insert(component.element.node).second)
      for (const auto &[equation, sides] : equations_of(component.element)) {
        Checker checker{flat, component, table, {}};
        checker.common({checker.of(sides[0]), checker.of(sides[1])}, equation);
        if (!checker.complaint.empty() && count++ == 0)
          first = checker.complaint;
      }
  if (count == 0)
    return std::nullopt;
  return first + (count == 1 ? " The equation is used as written."
                             : fmt::format(" This is the first of {} such equations; all are used as written.", count));
}

} // namespace tawara::ionic::cellml
