#pragma once

#include <mpi.h>

#include <string>
#include <vector>

/// The tools beside the simulator. Each takes the arguments after its name, returns the exit status, and throws an
/// InputError or a RunError. Those that take a communicator are collective; the others need no MPI.
namespace tawara {

using Arguments = std::vector<std::string>;

int run_cell_command(const Arguments &arguments);
int run_mesh_command(const Arguments &arguments);
int run_tree_command(const Arguments &arguments);
int run_tune_command(const Arguments &arguments, MPI_Comm comm);
int run_converge_command(const Arguments &arguments, MPI_Comm comm);
int run_refractory_command(const Arguments &arguments, MPI_Comm comm);

} // namespace tawara
