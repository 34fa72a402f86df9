#pragma once

#include <mpi.h>

#include <filesystem>

namespace tawara {

struct Settings;

/// Sets up and runs a simulation, and writes its results to a folder that exists. Whatever happens, summary.json says
/// so; errors are then thrown on every rank. Collective.
void run(const Settings &settings, const std::filesystem::path &output_directory, MPI_Comm comm);

} // namespace tawara
