#pragma once

#include <string>
#include <vector>

namespace tawara::ionic {

/// The Butcher tableau of an explicit Runge-Kutta method.
struct Tableau {
  std::string name;
  int order = 1;
  std::vector<std::vector<double>> a; ///< Row i has the weights of the i stages before it.
  std::vector<double> b;

  std::size_t n_stages() const { return b.size(); }
  /// When in the step a stage is evaluated, from 0 to 1.
  double c(std::size_t stage) const;
  /// The largest lambda dt for which dy/dt = -lambda y decays.
  double stability_limit() const;
};

/// RK1 to RK5, and then the other methods that CEPS offers, under its names.
const std::vector<Tableau> &tableaux();

} // namespace tawara::ionic
