#pragma once

#include <filesystem>
#include <memory>

#include "tawara/output/position.h"
#include "tawara/output/summary.h"
#include "tawara/simulation/settings.h"
#include "tawara/tissue/monodomain.h"

namespace tawara {

/// What each volume adds to the names of its files and columns: nothing when there is only one.
std::vector<std::string> volume_suffixes(const Settings &settings);

/// The observers that the settings ask for. Everything here is collective.
class Recorder {
public:
  /// The arguments must outlive the recorder. It writes nothing yet.
  Recorder(const Settings &settings, const std::filesystem::path &directory, const fem::Space &space,
           const tissue::Volumes &volumes, const tissue::Monodomain &tissue);

  /// What the observers have gathered.
  void archive(Archive &archive) { activation_.archive(archive); }
  /// Starts the files, or carries on with those of a run that had got as far as `resumed`.
  void open_files(const std::optional<output::Position> &resumed);

  const measures::ActivationMap &activation() const { return activation_; }
  /// Whether all conducting tissue has its activation time. It looks only now and then.
  bool activation_is_complete(GlobalIndex n_steps, double time) const;

  /// Shows the tissue as it is to every observer.
  void record(GlobalIndex step, double time, double dt, bool is_last);
  /// Writes out what is buffered.
  void flush();
  /// Completes the files, and enters the activation times in the summary.
  void finish(output::Summary &summary);

private:
  void add_cell_variable_tables(const std::optional<output::Position> &resumed);

  const Settings &settings_;
  std::filesystem::path directory_;
  const fem::Space &space_;
  const tissue::Volumes &volumes_;
  const tissue::Monodomain &tissue_;
  std::vector<fem::PointSample> probes_;
  measures::ActivationMap activation_;
  std::vector<std::unique_ptr<measures::Observer>> writers_;
};

} // namespace tawara
