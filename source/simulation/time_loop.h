#pragma once

#include "checkpoints.h"
#include "recorder.h"
#include "stop_requests.h"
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

  /// Enters in the summary how far it got, also when it throws.
  void run(StopRequests &stop_requests);

private:
  void step_until_done(StopRequests &stop_requests);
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
};

} // namespace tawara
