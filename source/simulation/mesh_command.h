#pragma once

#include <string>
#include <vector>

namespace tawara {

/// `tawara mesh info` and `tawara mesh convert`. Takes the arguments after the word "mesh" and returns the exit status.
/// Needs no MPI. Throws an InputError or a RunError.
int run_mesh_command(const std::vector<std::string> &arguments);

} // namespace tawara
