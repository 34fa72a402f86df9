#pragma once

#include <filesystem>
#include <vector>

#include "tawara/base/types.h"
#include "tawara/base/units.h"

namespace tawara::calibration {

/// Activation times, or samples of potential traces. In m, s and the unit of the tissue's potential.
struct Measurements {
  struct Sample {
    std::size_t point = 0;
    double time = 0;
    double potential = 0; ///< Only in traces.
    int line = 0;         ///< In the file.
  };

  bool are_traces = false;
  std::vector<Point> points;
  std::vector<Sample> samples; ///< Those of traces are in the order of their times.
};

/// Columns of potentials with no coordinates belong to `probes`. A coordinate may be left out where `bounds`, those of
/// the mesh, are flat. Does not communicate.
Measurements read_measurements(const std::filesystem::path &file, const std::vector<Point> &probes,
                               const Bounds &bounds, PotentialScale scale);

/// When each trace first rises through a level; those that never do are left out.
Measurements upstrokes(const Measurements &traces, double level);

} // namespace tawara::calibration
