#pragma once

#include <filesystem>

#include "estimate.h"

namespace tawara::convergence {

/// All that a study has found.
struct Findings {
  Sampling sampling;
  std::vector<Point> probes;
  std::vector<Series> series;
  Estimate estimate;
};

/// The tables, the estimate, and warnings where it is in doubt.
void print(const Findings &findings);

/// Writes convergence.json and convergence.csv. Does not communicate.
void write(const Findings &findings, const std::filesystem::path &directory);

} // namespace tawara::convergence
