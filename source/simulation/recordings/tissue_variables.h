#pragma once

#include "simulation/setup.h"
#include "tawara/output/variables.h"

namespace tawara {

/// The potential, the extracellular one, the currents, calcium, and the states and outputs of every cell model. The
/// set-up must outlive their readers.
output::VariableCatalogue tissue_variables(const Settings &settings, const Setup &setup,
                                           output::NodalVariable extracellular);

} // namespace tawara
