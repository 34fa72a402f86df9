#pragma once

#include "fem/piece.h"

namespace tawara::fem {

/// Refines rank 0's mesh of hexahedra and hands out the pieces. With the automatic partitioner, p4est shares out the
/// cells and no rank ever holds the whole fine mesh. Numbers are the same for any partitioner. Collective.
Piece refine_hexahedra(MPI_Comm comm, mesh::Mesh coarse, int refinements, Partitioner partitioner,
                       const MaterialCosts &costs);

} // namespace tawara::fem
