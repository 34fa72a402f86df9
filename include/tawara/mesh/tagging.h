#pragma once

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// The names of the arrays, on cells or points, that hold the tags. Letter case, spaces and punctuation do not matter.
struct TagArrays {
  std::string material, boundary;
  bool guess = true; ///< Whether a raw mesh's arrays of the usual names stand in for those left empty.
};

/// Finishes a raw mesh, whose `cells` are of any dimension. Those that are a side or an edge of a higher one become
/// facets, and the others stay tissue. Tags then come from the arrays. `source` names the mesh in messages.
void tag_raw_mesh(Mesh &mesh, const TagArrays &arrays, const std::string &source);

/// Replaces the tags for which an array is named. An absent array is an InputError that lists those present.
///
/// An array on points gives a cell its corners' commonest value, and likewise an outer face. A value that fills no
/// face, such as a ring or an apex, tags the edges between its points, or else the faces around them.
void tag_from_arrays(Mesh &mesh, const TagArrays &arrays, const std::string &source);

} // namespace tawara::mesh
