#pragma once

#include <mpi.h>

#include "simulation/command_line.h"

namespace tawara {

/// The option --check: sets the run up, writes nothing, and prints what it would cost. Throws one InputError that lists
/// every problem found. Collective.
void check_input(const CommandLine &line, MPI_Comm comm);

} // namespace tawara
