#pragma once

#include "tawara/mesh/mesh.h"

/// The fields of a mesh, by the names that users give them.
namespace tawara::fibers {

/// The field of that name, in any letter case, that has so many components; null if there is none.
const mesh::Field *find_array(const std::vector<mesh::Field> &fields, const std::string &name, int components);

/// The items of a list, split further at spaces unless the mesh has an array of that whole name.
std::vector<std::string> array_names(const std::vector<std::string> &list, const mesh::Mesh &mesh);

/// A sentence that lists them all.
std::string describe_arrays(const mesh::Mesh &mesh);

} // namespace tawara::fibers
