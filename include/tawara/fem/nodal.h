#pragma once

#include "tawara/fem/space.h"

/// Values at the nodes, ghosts included.
namespace tawara::fem {

/// The mean of the gradients that the cells around a node have there, weighted by their sizes. Collective.
std::vector<Point> nodal_gradients(const Space &space, std::span<const double> field);

/// Interpolates a point field of space.mesh linearly; `components` values for each node.
std::vector<double> nodal_values(const Space &space, const mesh::Field &field);

} // namespace tawara::fem
