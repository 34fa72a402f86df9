#pragma once

#include <optional>

#include "tawara/tissue/scheme.h"
#include "tawara/tissue/volume.h"

namespace tawara::purkinje {

/// The conducting tissue around the point of it that is nearest to a site. It always holds a node.
struct Ball {
  std::size_t site = 0; ///< A position in the list of sites.
  double radius = 0;
  double spread = 1;        ///< By what factor diffusion dilutes its charge while it is being excited.
  std::vector<Index> nodes; ///< On this rank, ghosts included.
};

struct BallSettings {
  std::optional<double> radius, reach; ///< Empty to suit the tissue.
  const parameters::Section *section = nullptr;
};

/// The balls of the sites that are within reach of conducting tissue, in their order. Warns of the other sites, which
/// it calls `what`, and fails if all are such. Collective.
std::vector<Ball> find_balls(const BallSettings &settings, const std::vector<Point> &sites, const std::string &what,
                             const fem::Space &space, const tissue::Volumes &volumes);

/// For each ball, the mass matrix times the vector that is 1 at its nodes. As a load it raises those nodes alike and no
/// others, so even a single node has no undershoot beside it.
std::vector<linear::SparseVector> ball_loads(const std::vector<Ball> &balls, const fem::Space &space,
                                             const tissue::Volumes &volumes, fem::Mass kind);

/// The value that this share of the values does not exceed.
double quantile(std::vector<double> values, double share);

} // namespace tawara::purkinje
