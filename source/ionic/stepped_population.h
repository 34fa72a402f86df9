#pragma once

#include "tawara/ionic/population.h"

namespace tawara::ionic {

/// Cells that take each step of the tissue by themselves, with the setup's integrator and substeps.
std::unique_ptr<Population> make_stepped_population(const PopulationSetup &setup);

} // namespace tawara::ionic
