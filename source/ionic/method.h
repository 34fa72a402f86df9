#pragma once

#include "tawara/ionic/tableau.h"

namespace tawara::ionic {

/// What a name in integrator_names() stands for.
struct Method {
  enum class Family { bdf, rush_larsen, adams_bashforth, runge_kutta };

  Family family = Family::bdf;
  int order = 0;                    ///< 0 for BDF, which has the tissue's.
  const Tableau *tableau = nullptr; ///< For Runge-Kutta.
  std::string spellings;
};

/// By Integrator::method.
const std::vector<Method> &methods();

} // namespace tawara::ionic
