#pragma once

#include "tawara/simulation/settings.h"

namespace tawara::calibration {

/// Gives these volumes of `settings` the conductivities at which plane waves have the target speeds along f0, s0 and
/// n0, and reports on them. `spacing`, along the same directions, takes the place of the mesh's. Collective.
void tune_velocities(Settings &settings, const std::vector<std::size_t> &volumes, const Point &targets,
                     const std::optional<Point> &spacing, MPI_Comm comm);

} // namespace tawara::calibration
