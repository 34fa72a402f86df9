#pragma once

#include <mpi.h>

#include <functional>

namespace tawara {

/// Runs `action` on every rank and returns the exit status, which is the same on all. A failure is printed once.
/// Where only some ranks fail and the others go on waiting for them, the job is aborted after `patience` seconds.
/// Also works without MPI running.
int run_and_report(MPI_Comm comm, const std::function<void()> &action, double patience = 10);

} // namespace tawara
