#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tawara/simulation/settings.h"

namespace tawara::convergence {

/// How a run differs from the user's own.
struct Level {
  double space = 1, time = 1;      ///< By how much the spacing and the step are divided.
  int refinements = 0;             ///< Beyond the user's.
  std::vector<double> box_spacing; ///< Empty to keep the user's.
};

/// Ever finer meshes at the user's step, without the user's own. A box gets `ratio` times the cells along each side, or
/// 1.5 times by default. Any other mesh is refined, and an InputError refuses other ratios than 2.
std::vector<Level> finer_meshes(const Settings &settings, int count, std::optional<double> ratio);
/// Ever shorter steps on the user's mesh.
std::vector<Level> shorter_steps(int count, double ratio);

/// Changes the user's settings to those of the level.
void apply_level(const Level &level, Settings &settings);

/// Keeps what follows from the spacing, and is not to be refined, as it is on the user's mesh with that mean edge.
void keep_problem(double spacing, Settings &settings);

/// The mesh and the elements that the tissue uses, without warnings.
fem::Discretization discretization_of(const Settings &settings);

} // namespace tawara::convergence
