#pragma once

#include "checkpoints.h"
#include "recorder.h"
#include "stop_requests.h"
#include "tawara/base/progress.h"
#include "tawara/tissue/time_steps.h"

namespace tawara {

/// Takes a set-up from its start, or from a checkpoint, to the final time. Everything here is collective.
class TimeLoop {
public:
  /// The arguments must outlive it. Nothing is written yet.
  TimeLoop(const Settings &settings, const std::filesystem::path &directory, Setup &setup, output::Summary &summary);

  /// `in_place` says that the checkpoint is of the run in this folder, whose files then carry on.
  void start_from(const output::Checkpoint &checkpoint, bool in_place);

  /// Has the run give the report its pictures, also when it throws. The report must outlive the run.
  void illustrate(output::Report &report) { recorder_.illustrate(report); }

  /// Opens the files and records the initial state. Whichever of these three ends the run, also by throwing, enters in
  /// the summary how far it got.
  void begin();
  void step(StopRequests &stop_requests);
  /// Writes a checkpoint, and ends the run there.
  void stop(const std::string &reason);
  bool has_ended() const { return has_ended_; }

  /// After a jump in the fields, adaptive steps start again from a short one.
  void shorten_step() { steps_.adapt(HUGE_VAL); }
  const tissue::TimeSteps &steps() const { return steps_; }
  const measures::ActivationMap &activation() const { return recorder_.activation(); }

private:
  using Ending = std::optional<output::Summary::Status>;

  /// Completes the results if the stage fails or gives an ending.
  void go_through(const std::function<Ending()> &stage);
  Ending take_step(StopRequests &stop_requests);
  Ending stop_here(const std::string &reason);
  bool is_last() const;
  std::filesystem::path write_checkpoint(bool is_last);
  void finish();

  const Settings &settings_;
  const fem::Space &space_;
  Setup &setup_;
  output::Summary &summary_;
  tissue::TimeSteps steps_;
  Recorder recorder_;
  Checkpoints checkpoints_;
  std::optional<output::Position> resumed_;
  std::optional<Progress> progress_;
  bool has_ended_ = false;
};

} // namespace tawara
