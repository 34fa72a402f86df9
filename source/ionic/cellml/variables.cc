#include "variables.h"

#include <array>

namespace tawara::ionic::cellml {

using Powers = std::map<std::string, double>;

bool is_voltage(const Units &units) {
  return units.powers == Powers{{"ampere", -1}, {"kilogram", 1}, {"metre", 2}, {"second", -3}};
}
bool is_time(const Units &units) { return units.powers == Powers{{"second", 1}}; }

std::string symbol(const Units &units) {
  if (units.powers.empty() && units.factor == 1)
    return "1";
  const std::array<std::pair<double, std::string>, 4> prefixes{{{1, ""}, {1e-3, "m"}, {1e-6, "u"}, {1e-9, "n"}}};
  for (const auto &[factor, prefix] : prefixes) {
    if (is_concentration(units) && is_close(units.factor, 1e3 * factor))
      return prefix + "M";
    if ((is_voltage(units) || is_time(units)) && is_close(units.factor, factor))
      return prefix + (is_time(units) ? "s" : "V");
  }
  return units.name;
}

std::vector<Expr> expand(System &system, const int kept) {
  Graph &graph = system.graph;
  std::vector<Expr> values(system.variables.size());
  for (int k = 0; k < std::ssize(values); ++k)
    values[k] = graph.input(k);
  const auto inline_definitions = [&](const Expr old, const Expr rebuilt) {
    return graph[old].op == Op::input ? values[graph[old].input] : rebuilt;
  };
  for (const int k : system.algebraic)
    if (k != kept)
      values[k] = graph.rebuild({&system.variables[k].definition, 1}, inline_definitions)[0];
  std::vector<Expr> expanded = values;
  for (int k = 0; k < std::ssize(values); ++k)
    if (is_state(system.variables[k]))
      expanded[k] = graph.rebuild({&system.variables[k].rate, 1}, inline_definitions)[0];
  return expanded;
}

} // namespace tawara::ionic::cellml
