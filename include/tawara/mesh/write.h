#pragma once

#include <filesystem>

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// The extension, in any letter case, chooses the format. A note says what that format cannot hold. Throws an
/// InputError for an unknown extension, and a RunError if a file cannot be written.
void write(const Mesh &mesh, const std::filesystem::path &file);

/// Throws an InputError unless `file` has a format that can be written, and writing it would leave alone `input` and
/// the files that belong to it.
void check_destination(const std::filesystem::path &file, const std::filesystem::path &input);

} // namespace tawara::mesh
