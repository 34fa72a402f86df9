#pragma once

#include "tawara/purkinje/settings.h"

namespace tawara::purkinje {

struct Settings::Junctions {
  /// Declares them in "Purkinje network".
  void declare(parameters::Section & /*keys*/) {}
};

} // namespace tawara::purkinje
