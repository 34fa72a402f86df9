#pragma once

#include <filesystem>

#include "tawara/mesh/mesh.h"

/// Writers that keep everything. The facets follow the cells, and the tags are the arrays `material` and `boundary`.
namespace tawara::mesh {

/// Compressed, in base64.
void write_vtu(const Mesh &mesh, const std::filesystem::path &file);
/// Version 4.2, binary.
void write_vtk_legacy(const Mesh &mesh, const std::filesystem::path &file);
/// XDMF 3, with the numbers in a .h5 file beside it.
void write_xdmf(const Mesh &mesh, const std::filesystem::path &file);

} // namespace tawara::mesh
