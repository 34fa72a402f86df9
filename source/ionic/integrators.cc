#include "tawara/ionic/integrators.h"

#include <fmt/core.h>

#include "method.h"

namespace tawara::ionic {

const std::vector<Method> &methods() {
  using Family = Method::Family;
  static const std::vector<Method> all = [] {
    std::vector<Method> list{
        {Family::bdf, 0, nullptr, "BDF"},
        {Family::runge_kutta, 1, &tableaux().front(), "Euler|Forward Euler|Explicit Euler|EXPLICIT_EULER"}};
    for (int k = 1; k <= 4; ++k)
      list.push_back(
          {Family::rush_larsen, k, nullptr,
           fmt::format("RL{0}|RL {0}|Rush-Larsen {0}|RUSH_LARSEN {0}{1}", k, k == 1 ? "|RL|Rush-Larsen" : "")});
    for (int k = 1; k <= 4; ++k)
      list.push_back({Family::adams_bashforth, k, nullptr, fmt::format("EAB{0}|EAB {0}|EXP_ADAMS_BASHFORTH {0}", k)});
    for (const Tableau &tableau : tableaux())
      list.push_back({Family::runge_kutta, tableau.order, &tableau,
                      fmt::format("{0}|RK {1}|RUNGE_KUTTA {1}", tableau.name,
                                  tableau.name.substr(tableau.name.starts_with("RK") ? 2 : 0))});
    return list;
  }();
  return all;
}

const std::vector<std::string> &integrator_names() {
  static const std::vector<std::string> names = [] {
    std::vector<std::string> list;
    for (const Method &method : methods())
      list.push_back(method.spellings);
    return list;
  }();
  return names;
}

std::string integrator_name(const int method) {
  const std::string &spellings = integrator_names().at(method);
  return spellings.substr(0, spellings.find('|'));
}

bool is_explicit_in_gates(const int method) { return methods().at(method).family == Method::Family::runge_kutta; }

} // namespace tawara::ionic
