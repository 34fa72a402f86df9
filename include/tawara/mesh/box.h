#pragma once

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// A box of material 1 with a corner at the origin and round(size / spacing) cells along each side; `spacing` has one
/// value or three. Points and cells are numbered with x fastest. A zero size gives a sheet, two give a cable.
/// With `simplices`, each cube is six Kuhn tetrahedra and each square two triangles.
/// Facets at x-, x+, y-, y+, z-, z+ have the tags 1 to 6; a cable has none.
/// Throws an InputError for sizes that make no sense or too many cells.
Mesh make_box(const Point &size, const std::vector<double> &spacing, bool simplices);

/// Its cubes along each axis. They are real numbers because they may exceed any integer.
Point box_divisions(const Point &size, const std::vector<double> &spacing);

} // namespace tawara::mesh
