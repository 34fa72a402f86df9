#pragma once

#include <optional>

#include "tawara/parameters/section.h"

namespace tawara::tissue {

/// The subsection "Bidomain solver". The keys' descriptions say what each member means.
struct BidomainSettings {
  enum class Method { automatic, decoupled, coupled };

  Method method = Method::automatic;
  double tolerance = 1e-5; ///< On phi, in volts.
  std::optional<double> lambda;
  struct {
    bool enabled = false;
    double fraction = 0.99;
    int interval = 10;
    double threshold = 1; ///< In V/m.
  } adaptivity;

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &keys);
  const parameters::Section *section = nullptr;

  /// Warns of keys that have no effect.
  void check(bool has_bidomain) const;
};

} // namespace tawara::tissue
