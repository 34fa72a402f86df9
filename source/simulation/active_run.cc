#include "active_run.h"

#if __has_include(<malloc.h>)
#include <malloc.h>
#endif

#include <utility>

#include "overview.h"
#include "run_report.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/timer.h"

namespace tawara {

ActiveRun::ActiveRun(const Settings &settings, RunFolder &folder, const bool resume, MPI_Comm comm,
                     const std::size_t n_older_warnings)
    : settings_(settings),
      folder_(folder),
      comm_(comm),
      n_older_warnings_(n_older_warnings),
      start_(wall_seconds()),
      report_(run_report::begin(settings, folder.path())) {
  summary_.ranks = mpi::size(comm);
  summary_.simd = simd::target();
  attempt([&] { set_up(resume); });
}

void ActiveRun::set_up(const bool resume) {
  stop_requests_.emplace(comm_, settings_.checkpoints.wall_time_limit);
  Start start;
  mpi::agree_on_errors(comm_, [&] { start = find_start(settings_.checkpoints, folder_.path(), resume); });
  in_place_ = start.in_place;
  std::unique_ptr<output::Checkpoint> checkpoint = open_checkpoint(start, comm_);
  setup_.emplace(settings_, folder_.path(), comm_, !checkpoint);
  summary_.nodes = setup_->space().n_nodes;
  summary_.cells = setup_->space().n_cells;
  run_report::describe(*setup_, report_);

  loop_.emplace(settings_, folder_.path(), *setup_, summary_);
  if (checkpoint)
    loop_->start_from(*checkpoint, in_place_);
  checkpoint.reset();
  setup_->release_fibers();
  loop_->illustrate(report_);
#ifdef __GLIBC__
  malloc_trim(0); // What set-up freed lies between live arrays, where it would stay resident.
#endif
  summary_.seconds.setup = wall_seconds() - start_;
}

void ActiveRun::begin() {
  if (!std::exchange(has_begun_, true))
    attempt([&] {
      folder_.begin(in_place_);
      loop_->begin();
    });
}

void ActiveRun::step() {
  attempt([&] { loop_->step(*stop_requests_); });
}

void ActiveRun::stop(const std::string &reason) {
  attempt([&] { loop_->stop(reason); });
}

void ActiveRun::notice_change(const bool of_potential) {
  if (loop_)
    loop_->shorten_step();
  if (tissue::Bidomain *bidomain = setup_->tissue().bidomain(); bidomain != nullptr && of_potential)
    bidomain->settle(setup_->tissue().potential(), time(), loop_ ? loop_->steps().earlier()[0] : settings_.scheme.dt);
}

void ActiveRun::attempt(const std::function<void()> &action) {
  try {
    action();
  } catch (const Error &error) {
    close_loop();
    summary_.status = output::Summary::Status::failed;
    summary_.message = error.what();
    try {
      write_summary();
    } catch (const Error &) {
      log::note("summary.json could not be written."); // The first error is the one to report.
    }
    write_report();
    throw;
  }
  if (!loop_->has_ended())
    return;
  close_loop();
  if (summary_.status == output::Summary::Status::stopped)
    log::info("Stopped   " + summary_.message);
  else
    overview::describe_result(summary_, report_.network, folder_.path());
  write_summary();
  write_report();
}

/// Its files are closed before the summary says that they are complete.
void ActiveRun::close_loop() {
  final_time_ = time();
  final_activation_ = activation_times();
  loop_.reset();
  stop_requests_.reset();
  summary_.seconds.total = wall_seconds() - start_;
}

void ActiveRun::write_summary() {
  summary_.warnings.assign(log::warnings().begin() + static_cast<std::ptrdiff_t>(n_older_warnings_),
                           log::warnings().end());
  mpi::on_root(comm_, [&] { output::write_summary(folder_.path() / "summary.json", summary_); });
}

/// The results are complete without it, so it does not decide how the run ends.
void ActiveRun::write_report() const {
  try {
    mpi::on_root(comm_, [&] { output::write_report(folder_.path() / "report.html", summary_, report_); });
  } catch (const Error &error) {
    log::note(fmt::format("There is no report. {}", error.what()));
  }
}

} // namespace tawara
