#pragma once

#include "tawara/fem/discretization.h"

namespace tawara::fem {

/// The cost of each material of the mesh as a positive whole number. Empty if they are all the same.
std::map<int, int> material_weights(const mesh::Mesh &mesh, const MaterialCosts &costs);

/// The rank that owns each vertex, which weighs as much as the dearest cell around it. Some ranks may get none.
std::vector<int> partition_vertices(const mesh::Mesh &mesh, int n_ranks, Partitioner partitioner,
                                    const MaterialCosts &costs = {});

} // namespace tawara::fem
