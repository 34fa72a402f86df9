#pragma once

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// How many things were mended, or found.
struct Repairs {
  Index inverted_cells = 0;
  Index unused_points = 0;
  Index loose_facets = 0;    ///< Those with a corner that no cell has.
  Index duplicate_cells = 0; ///< On the corners of an earlier one. Surfaces and lines of other materials are layers.
  Index interior_facets = 0; ///< Tagged faces between two cells, which are kept.
  Index degenerate_cells = 0;
  std::string defect; ///< The first thing that cannot be mended, if there is one.
};

/// Throws an InputError if a cell or facet uses a point that does not exist.
void check_corners(const Mesh &mesh, const std::string &source);
/// Likewise if a coordinate is not finite.
void check_coordinates(const std::vector<Point> &points, const std::string &source);

/// Turns inverted solids the right way out, and drops duplicate cells, the points that no cell uses and the facets on
/// them, each with a note. A corner out of range, a coordinate that is not finite or a degenerate cell is an
/// InputError. `source` names the mesh in messages, which count cells and points from 1.
Repairs repair(Mesh &mesh, const std::string &source);

/// For repaired meshes that now share points: silent, and keeps layers that have come to lie on the same corners.
void repair_joined(Mesh &mesh, const std::string &source);

/// What repair() would find, with no note and no error.
Repairs inspect(Mesh mesh, const std::string &source);

} // namespace tawara::mesh
