#pragma once

#include <filesystem>

#include "tawara/simulation/settings.h"

namespace tawara::calibration {

struct FitRequest {
  std::filesystem::path measured, directory;
  std::vector<std::size_t> volumes;       ///< Their conductivities all change by the same factors.
  std::vector<std::vector<int>> unknowns; ///< The directions that each factor multiplies.
  bool has_free_offset = false;           ///< Whether the measured times count from an unknown moment.
};

/// Gives the volumes of `settings` the conductivities that best explain the measurements, reports on them, and writes
/// the residuals. Collective.
void fit_conductivities(Settings &settings, const FitRequest &request, MPI_Comm comm);

} // namespace tawara::calibration
