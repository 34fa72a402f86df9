#pragma once

#include "tawara/tissue/conductivity.h"

namespace tawara::tissue {

/// The augmented monodomain of Bishop and Plank (2011): within `depth` of a bath among `volumes`, the bath takes the
/// place of the extracellular space in the volume's diffusivity, as set_conductivity left it. A cell that is partly
/// within that depth takes the mean by shares. Returns whether any cell changed. Collective.
bool add_bath_layer(const fem::Space &space, double depth, const std::vector<Volume> &volumes, Volume &volume);

} // namespace tawara::tissue
