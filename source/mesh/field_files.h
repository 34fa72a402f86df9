#pragma once

#include <filesystem>

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// Adds the fields of `file` to a mesh that is still as it was read from `mesh_file`. Throws an InputError if the file
/// holds another mesh, or no fields.
void add_fields(const std::filesystem::path &file, const std::filesystem::path &mesh_file, Mesh &mesh);

} // namespace tawara::mesh
