#pragma once

#include <mpi.h>

#include <memory>

#include "simulation/command_line.h"
#include "tawara/simulation/settings.h"

/// The parameter files that the command line names.
namespace tawara {

/// Rank 0 reads the file; every rank gets its values, and then the overrides.
std::unique_ptr<Settings> read_settings(const CommandLine &line, MPI_Comm comm);

/// Creates the output directory and writes the log of the parameters there. Returns the log's path.
std::filesystem::path write_parameter_log(const CommandLine &line, const Settings &settings, MPI_Comm comm);

/// Needs no MPI.
void write_template(const CommandLine &line);

} // namespace tawara
