#include "tawara/ionic/bdf.h"

#include <algorithm>

namespace tawara::ionic {

Bdf::Bdf(const int order, const double dt) : Bdf(order, dt, equal_steps(dt)) {}

Bdf::Bdf(const int order, const double dt, const std::span<const double> earlier)
    : order(order), dt(dt), ratio(dt / earlier[0]), alpha(0) {
  for (std::size_t k = 0; k < this->earlier.size(); ++k)
    this->earlier[k] = earlier[std::min(k, earlier.size() - 1)];

  // y_{n-j} lies age[j] steps of length dt before t_{n+1}.
  std::array<double, max_order> age{1};
  for (int j = 1; j < order; ++j)
    age[j] = age[j - 1] + earlier[j - 1] / dt;

  for (int j = 0; j < order; ++j) {
    // Lagrange's weight of y_{n-j} in y_EXT. Its weight in y_BDF is that divided by its age.
    double weight = 1;
    for (int m = 0; m < order; ++m)
      if (m != j)
        weight *= age[m] / (age[m] - age[j]);
    alpha += 1 / age[j];
    for (int k = 0; k < j; ++k) { // y_{n-j} = y_n - d_0 - ... - d_{j-1}
      extrapolation[k] -= weight;
      history[k] -= weight / age[j];
    }
  }
}

} // namespace tawara::ionic
