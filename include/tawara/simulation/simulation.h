#pragma once

#include <mpi.h>

namespace tawara {

class RunFolder;
struct Settings;

enum class Ending { finished, stopped };

/// Sets up and runs a simulation; with `resume`, from the folder's newest whole checkpoint. Whatever happens,
/// summary.json says so; errors are then thrown on every rank. Collective.
Ending run(const Settings &settings, RunFolder &folder, bool resume, MPI_Comm comm);

} // namespace tawara
