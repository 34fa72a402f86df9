#pragma once

#include <string>
#include <vector>

namespace tawara {

/// `tawara cell`: integrates one cell and writes cell.csv. Takes the arguments after the word "cell" and returns the
/// exit status. Needs no MPI. Throws an InputError or a RunError.
int run_cell_command(const std::vector<std::string> &arguments);

} // namespace tawara
