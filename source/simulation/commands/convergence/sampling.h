#pragma once

#include <vector>

#include "tawara/simulation/settings.h"

namespace tawara::convergence {

/// Where and when all runs are compared.
struct Sampling {
  std::vector<Point> points; ///< In the tissue. The probes come in addition.
  std::vector<double> times; ///< Of the potentials; ascending.
};

/// What is kept of a run. It is the same on every rank.
struct Run {
  GlobalIndex nodes = 0;
  int dimension = 0;
  double spacing = 0; ///< The mean edge.
  double dt = 0;
  double end_time = 0, seconds = 0;
  double search_seconds = 0;      ///< The part spent on finding the points, which hardly grows with the mesh.
  std::vector<Point> points;      ///< Only in a survey, which chooses them.
  std::vector<double> activation; ///< At the points and then the probes; NaN where there was none.
  std::vector<double> potentials; ///< At the points, one time after the other. Unit: V.
};

// Both runs write nothing. They end once all tissue has activated and all times are sampled, and go on for up to twice
// the user's duration while a front is still moving. To that end they change the settings. Collective.

/// Runs the user's own settings, with the warnings of their set-up, and samples activation at about `n_points` of the
/// conducting nodes. The choice is the same on any number of ranks.
Run survey(Settings &settings, double n_points, MPI_Comm comm);

/// Shows its progress towards `expected_end`, unless that is the initial time.
Run sample(Settings &settings, const Sampling &sampling, double expected_end, MPI_Comm comm);

} // namespace tawara::convergence
