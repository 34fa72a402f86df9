#pragma once

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// Halves every edge. A cell of dimension d becomes 2^d consecutive children that keep its tag and its cell fields;
/// tetrahedra are cut along their shortest inner diagonal. Old points keep their numbers, point fields are interpolated
/// linearly, and facets follow the cells. Wedges and pyramids are refused with an InputError.
Mesh refine(const Mesh &mesh);

/// Throws an InputError if the mesh, refined so many times, could not be numbered or held in memory.
void require_room_to_refine(const Mesh &mesh, int times);

} // namespace tawara::mesh
