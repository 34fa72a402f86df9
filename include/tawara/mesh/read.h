#pragma once

#include <filesystem>

#include "tawara/mesh/tagging.h"

namespace tawara::mesh {

/// The mesh as the file has it, in the file's units and not yet repaired. The extension, in any letter case, chooses
/// the format. Throws an InputError that names the file.
Mesh read(const std::filesystem::path &file, const TagArrays &arrays = {});

} // namespace tawara::mesh
