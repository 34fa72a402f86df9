#pragma once

#include <vector>

#include "tawara/fem/point_location.h"
#include "tawara/parameters/section.h"

namespace tawara::measures {

/// A point may be this far off the mesh, which is about a cell, and still count as on it.
double probe_reach(const fem::Space &space);

/// Finds the points that a user gave in `key`. One within about a cell of the mesh is moved onto it; one further out
/// is an InputError on every rank. Collective.
std::vector<fem::PointSample> locate_probes(const fem::Space &space, const std::vector<Point> &points,
                                            const parameters::Key &key);

} // namespace tawara::measures
