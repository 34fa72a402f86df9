#pragma once

#include "tawara/fem/discretization.h"

namespace tawara::fem {

/// The rank that owns each vertex. Some ranks may get none.
std::vector<int> partition_vertices(const mesh::Mesh &mesh, int n_ranks, Partitioner partitioner);

} // namespace tawara::fem
