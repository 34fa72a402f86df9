#pragma once

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// Adds a facet with this tag for each side of a cell that lies on `surface`, and returns how many.
///
/// A cell of the surface whose corners are points of the mesh tags the sides, outer or inner, that it covers, or the
/// edge that it is. If the surface does not conform in this way, it also tags the outer faces that run along it within
/// half their size.
Index tag_surface(Mesh &mesh, const Mesh &surface, int tag);

} // namespace tawara::mesh
