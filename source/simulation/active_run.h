#pragma once

#include "run_folder.h"
#include "time_loop.h"

namespace tawara {

/// A run in its output folder, from the set-up to summary.json and the report, which tell how it ended. Errors end it,
/// and are thrown on every rank. Everything here is collective.
class ActiveRun {
public:
  /// With `resume`, it starts from the folder's newest whole checkpoint. The settings must outlive it, and the folder
  /// its end. The process's first `n_older_warnings` belong to other runs.
  ActiveRun(const Settings &settings, RunFolder &folder, bool resume, MPI_Comm comm, std::size_t n_older_warnings = 0);

  /// Takes the folder over and records the initial state. Only the first call counts.
  void begin();
  /// These two are for a run that has begun and not ended.
  void step();
  void stop(const std::string &reason);
  /// Ends one that has not begun, and writes nothing.
  void abandon() { close_loop(); }

  bool has_begun() const { return has_begun_; }
  bool has_ended() const { return !loop_; }
  bool is_finished() const { return has_begun_ && has_ended() && summary_.status == output::Summary::Status::finished; }

  Setup &setup() { return *setup_; }
  double time() const { return loop_ ? loop_->steps().time() : final_time_; }
  std::vector<double> activation_times() const { return loop_ ? loop_->activation().times() : final_activation_; }
  /// Call after changing the tissue's potential, or else its cells' states.
  void notice_change(bool of_potential);

private:
  void set_up(bool resume);
  /// Ends the run if the action fails, or brings the loop to its end.
  void attempt(const std::function<void()> &action);
  void close_loop();
  void write_summary();
  void write_report() const;

  const Settings &settings_;
  RunFolder &folder_;
  MPI_Comm comm_;
  std::size_t n_older_warnings_;
  double start_;
  bool in_place_ = false, has_begun_ = false;
  output::Summary summary_;
  output::Report report_;
  std::optional<StopRequests> stop_requests_;
  std::optional<Setup> setup_;
  std::optional<TimeLoop> loop_;
  double final_time_ = 0;
  std::vector<double> final_activation_;
};

} // namespace tawara
