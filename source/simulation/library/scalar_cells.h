#pragma once

#include "tawara/cell_model.h"
#include "tawara/ionic/population.h"

namespace tawara {

/// Cells that call the equations one at a time, in double precision. The equations must outlive them.
std::unique_ptr<ionic::Population> make_scalar_cells(const CellModel::Equations &equations,
                                                     const ionic::PopulationSetup &setup);

} // namespace tawara
