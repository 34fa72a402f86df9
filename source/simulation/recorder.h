#pragma once

#include <filesystem>
#include <memory>

#include "recordings/recording.h"
#include "setup.h"
#include "tawara/output/report.h"

namespace tawara {

/// The observers that the settings ask for. Everything here is collective.
class Recorder {
public:
  /// The arguments must outlive the recorder. It writes nothing yet.
  Recorder(const Settings &settings, const std::filesystem::path &directory, const Setup &setup);

  /// From now on films the tissue, and at the finish gives the report its maps and charts. It must live until then.
  void illustrate(output::Report &report);

  /// What the observers have gathered.
  void archive(Archive &archive);
  /// Starts the files, or carries on with those of a run that had got as far as `resumed`.
  void open_files(const std::optional<output::Position> &resumed);

  /// Of the tissue, or else of the network.
  const measures::ActivationMap &activation() const { return *maps_.front(); }
  /// Whether all conducting tissue and the network have their activation times. It looks only now and then.
  bool activation_is_complete(GlobalIndex n_steps, double time) const;

  /// Shows the tissue as it is to every observer.
  void record(GlobalIndex step, double time, double dt, bool is_last);
  /// Writes out what is buffered.
  void flush();
  /// Completes the files, and enters the activation times in the summary.
  void finish(output::Summary &summary);

private:
  void hand_to_report(output::Exhibits exhibits);

  const Settings &settings_;
  std::filesystem::path directory_;
  const Setup &setup_;
  std::optional<measures::ActivationMap> activation_; ///< Of the tissue, as is the camera.
  std::vector<const measures::ActivationMap *> maps_; ///< Of every body.
  std::vector<std::unique_ptr<Recording>> recordings_;
  output::Report *report_ = nullptr;
  std::optional<output::Camera> camera_;
};

} // namespace tawara
