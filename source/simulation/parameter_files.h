#pragma once

#include <mpi.h>

#include <memory>

#include "simulation/command_line.h"
#include "simulation/run_folder.h"
#include "tawara/base/problems.h"
#include "tawara/simulation/settings.h"

/// The parameter files that the command line names.
namespace tawara {

/// Rank 0 reads the file; every rank gets its values, and then the overrides. With `problems`, unknown
/// names and bad values are listed there rather than thrown.
std::unique_ptr<Settings> read_settings(const CommandLine &line, MPI_Comm comm, Problems *problems = nullptr);

/// The same, but with no file named and none in the working directory, the defaults take the overrides.
std::unique_ptr<Settings> read_settings_or_defaults(const CommandLine &line, MPI_Comm comm);

/// With --resume, the output folder must hold a run. Does not communicate.
void require_run_to_resume(const CommandLine &line);

/// Takes the output folder for a run, and writes the log of the parameters there.
std::unique_ptr<RunFolder> open_run_folder(const CommandLine &line, const Settings &settings, MPI_Comm comm);

/// Writes only the log, and keeps a copy of one that describes results. Returns its path.
std::filesystem::path write_parameter_log(const CommandLine &line, const Settings &settings, MPI_Comm comm);

/// Needs no MPI.
void write_template(const CommandLine &line);

} // namespace tawara
