#pragma once

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// Where a dimension has cells of several shapes, or wedges or pyramids, cuts them into simplices that fit together,
/// on the same points. Pieces keep their cell's tag and fields, and facets follow. The mesh must have been repaired.
/// Returns how many cells were cut, after a note. A cell too distorted to cut is an InputError that names `source`.
Index split_mixed_cells(Mesh &mesh, const std::string &source);

} // namespace tawara::mesh
