#pragma once

#include <filesystem>

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// Whether the file holds fibres for cells and no mesh: a .lon, .axi or .ortho, or CEPS's .msh with $ElementData
/// and no $Nodes.
bool is_fiber_file(const std::filesystem::path &file);

/// The field `fiber`, then `sheet` and `sheet_normal` if the file has 6 or 9 numbers a cell. Each has 3 components, as
/// the file gives them: zero vectors stay zero. The caller compares their length with its number of cells.
std::vector<Field> read_fiber_file(const std::filesystem::path &file);

} // namespace tawara::mesh
