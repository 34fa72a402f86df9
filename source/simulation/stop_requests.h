#pragma once

#include <mpi.h>

#include <optional>
#include <string>

namespace tawara {

/// While one lives, SIGTERM, SIGINT and SIGUSR1 are only noted, though a second SIGINT ends the process. SIGXFSZ and
/// SIGPIPE are ignored, so that a file size limit is a write error and a closed pipe costs only the messages.
/// They nest, and need no MPI.
class CaughtSignals {
public:
  CaughtSignals();
  CaughtSignals(const CaughtSignals &) = delete;
  CaughtSignals &operator=(const CaughtSignals &) = delete;
  ~CaughtSignals();
};

/// Tells the time loop when to write a checkpoint and stop.
class StopRequests {
public:
  /// The limit is in seconds since the program started; 0 for none.
  StopRequests(MPI_Comm comm, double wall_time_limit);

  /// Why to stop, such as "Received SIGTERM", if any rank has a reason. Collective: call it once a step. The longest
  /// time between two calls, with any checkpoint that was written there, sets how far ahead of the limit it stops.
  std::optional<std::string> reason();

private:
  bool time_is_up();

  CaughtSignals signals_;
  MPI_Comm comm_;
  double limit_;
  std::optional<double> last_call_;
  double longest_gap_ = 0;
};

} // namespace tawara
