#pragma once

#include <mpi.h>

/// What mpirun and its like tell a process through its environment.
namespace tawara::launcher {

/// Whether this process was started as another rank than 0. That is known before MPI starts.
bool is_spare_rank();

/// Throws an InputError if several processes were started but each finds itself alone, as happens under the launcher of
/// another MPI. They would all write to one folder.
void check(MPI_Comm world);

} // namespace tawara::launcher
