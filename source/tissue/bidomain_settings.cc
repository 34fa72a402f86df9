#include "tawara/tissue/bidomain_settings.h"

namespace tawara::tissue {

void BidomainSettings::declare(parameters::Section &keys) {
  section = &keys.level(parameters::Level::full);
  keys.add("Extracellular tolerance", tolerance,
           "The error that a solve may leave in the extracellular potential, at any node. Unit: V.")
      .above(0)
      .at_most(0.01);
}

} // namespace tawara::tissue
