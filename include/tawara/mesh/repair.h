#pragma once

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// How many things were mended.
struct Repairs {
  Index inverted_cells = 0;
  Index unused_points = 0;
  Index loose_facets = 0; ///< Those with a corner that no cell has.
};

/// Turns inverted solids the right way out, and drops the points that no cell uses and the facets on them, each with a
/// note. A corner out of range, a coordinate that is not finite or a degenerate cell is an InputError. `source` names
/// the mesh in messages, which count cells and points from 1.
Repairs repair(Mesh &mesh, const std::string &source);

} // namespace tawara::mesh
