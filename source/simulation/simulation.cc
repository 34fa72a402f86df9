#include "tawara/simulation/simulation.h"

#if __has_include(<malloc.h>)
#include <malloc.h>
#endif

#include "fiber_run.h"
#include "overview.h"
#include "run_folder.h"
#include "run_report.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/timer.h"
#include "time_loop.h"

namespace tawara {
namespace {

/// The checkpoint to start from, if any, and whether it is of the run in the folder.
std::pair<std::unique_ptr<output::Checkpoint>, bool> open_start(const Settings &settings, const RunFolder &folder,
                                                                const bool resume, MPI_Comm comm) {
  Start start;
  mpi::agree_on_errors(comm, [&] { start = find_start(settings.checkpoints, folder.path(), resume); });
  return {open_checkpoint(start, comm), start.in_place};
}

void simulate(const Settings &settings, RunFolder &folder, const bool resume, MPI_Comm comm, output::Summary &summary,
              output::Report &report) {
  const double start = wall_seconds();
  StopRequests stop_requests(comm, settings.checkpoints.wall_time_limit);
  auto [checkpoint, in_place] = open_start(settings, folder, resume, comm);
  Setup setup(settings, folder.path(), comm, !checkpoint);
  summary.nodes = setup.space().n_nodes;
  summary.cells = setup.space().n_cells;
  run_report::describe(setup, report);

  TimeLoop loop(settings, folder.path(), setup, summary);
  if (checkpoint)
    loop.start_from(*checkpoint, in_place);
  checkpoint.reset();
  setup.release_fibers();
  loop.illustrate(report);
  folder.begin(in_place);
#ifdef __GLIBC__
  malloc_trim(0); // What set-up freed lies between live arrays, where it would stay resident.
#endif
  summary.seconds.setup = wall_seconds() - start;
  loop.run(stop_requests);
}

} // namespace

Ending run(const Settings &settings, RunFolder &folder, const bool resume, MPI_Comm comm) {
  if (fiber_run::is_alone(settings)) {
    fiber_run::run_alone(settings, folder.path(), comm);
    folder.begin(false);
    return Ending::finished;
  }
  const double start = wall_seconds();
  output::Summary summary;
  summary.ranks = mpi::size(comm);
  summary.simd = simd::target();
  const auto write_summary = [&] {
    summary.warnings = log::warnings();
    mpi::on_root(comm, [&] { output::write_summary(folder.path() / "summary.json", summary); });
  };
  output::Report report = run_report::begin(settings, folder.path());
  // The results are complete without it, so it does not decide how the run ends.
  const auto write_report = [&] {
    try {
      mpi::on_root(comm, [&] { output::write_report(folder.path() / "report.html", summary, report); });
    } catch (const Error &error) {
      log::note(fmt::format("There is no report. {}", error.what()));
    }
  };

  try {
    simulate(settings, folder, resume, comm, summary, report);
  } catch (const Error &error) {
    summary.status = output::Summary::Status::failed;
    summary.message = error.what();
    summary.seconds.total = wall_seconds() - start;
    try {
      write_summary();
    } catch (const Error &) {
      log::note("summary.json could not be written."); // The first error is the one to report.
    }
    write_report();
    throw;
  }
  summary.seconds.total = wall_seconds() - start;
  const bool stopped = summary.status == output::Summary::Status::stopped;
  if (stopped)
    log::info("Stopped   " + summary.message);
  else
    overview::describe_result(summary, report.network, folder.path());
  write_summary();
  write_report();
  return stopped ? Ending::stopped : Ending::finished;
}

} // namespace tawara
