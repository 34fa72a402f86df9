#include "tawara/simulation/failure.h"

#include <chrono>
#include <cmath>
#include <exception>
#include <iostream>
#include <optional>
#include <thread>

#include "tawara/base/error.h"
#include "tawara/base/mpi.h"
#include "tawara/base/text.h"
#include "tawara/base/timer.h"

namespace tawara {
namespace {

std::optional<Error> failure_of(const std::function<void()> &action) {
  try {
    // Among this rank alone, that only turns the standard exceptions into ours.
    mpi::agree_on_errors(MPI_COMM_SELF, action);
    return std::nullopt;
  } catch (const Error &error) {
    const std::string_view message = error.what(); // deal.II appends a stack trace to its messages.
    return Error(error.status(), std::string(text::trim(message.substr(0, message.find("\nStacktrace:")))));
  } catch (...) { // Trilinos throws integers.
    return RunError("A library failed without giving a reason.");
  }
}

int report(const Error &error) {
  std::cout.flush();
  std::cerr << fmt::format("Error: {}\n", error.what()) << std::flush;
  return error.status();
}

/// Whether every rank gets here in time.
bool all_arrive(MPI_Comm comm, const double seconds) {
  MPI_Request request{};
  MPI_Ibarrier(comm, &request);
  for (const double deadline = wall_seconds() + seconds; wall_seconds() < deadline;) {
    int arrived = 0;
    MPI_Test(&request, &arrived, MPI_STATUS_IGNORE);
    if (arrived != 0)
      return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return false;
}

} // namespace

int run_and_report(MPI_Comm comm, const std::function<void()> &action, const double patience) {
  if (mpi::size(comm) == 1) {
    const std::optional<Error> failure = failure_of(action);
    return failure ? report(*failure) : 0;
  }

  // The ranks meet on a communicator of their own, where no call left waiting in `action` can be mistaken for theirs.
  MPI_Comm meeting{};
  MPI_Comm_dup(comm, &meeting);
  const std::optional<Error> failure = failure_of(action);
  // Lower ranks give up sooner, so that one speaks for all that failed.
  if (!all_arrive(meeting, failure ? patience + std::log2(1 + mpi::rank(comm)) : HUGE_VAL))
    MPI_Abort(comm, report(*failure));

  const int speaker = mpi::min(meeting, failure ? mpi::rank(comm) : mpi::size(comm));
  int status = speaker == mpi::rank(comm) ? report(*failure) : 0;
  status = mpi::max(meeting, status);
  MPI_Comm_free(&meeting);
  return status;
}

} // namespace tawara
