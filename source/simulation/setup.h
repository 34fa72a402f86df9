#pragma once

#include <filesystem>
#include <optional>

#include "tawara/base/problems.h"
#include "tawara/purkinje/system.h"
#include "tawara/simulation/settings.h"
#include "tawara/tissue/tissue.h"

namespace tawara {

/// What each volume adds to the names of its files and columns: nothing when there is only one.
std::vector<std::string> volume_suffixes(const Settings &settings);

/// From the settings to tissue that is ready for its first step. The settings must outlive it.
class Setup {
public:
  /// Fibres and pre-pacing write their files to `directory`. A run that starts from a checkpoint needs no pre-pacing.
  /// With `problems` this is a trial, which writes nothing and goes on past an error to every stage that does not
  /// depend on it. Collective.
  Setup(const Settings &settings, const std::filesystem::path &directory, MPI_Comm comm, bool prepace,
        Problems *problems = nullptr);
  Setup(const Setup &) = delete;
  Setup &operator=(const Setup &) = delete;

  /// Only a trial can end without tissue.
  bool is_complete() const { return tissue_.has_value(); }

  const fem::Space &space() const { return space_; }
  const tissue::Volumes &volumes() const { return *volumes_; }
  tissue::Tissue &tissue() { return *tissue_; }
  const tissue::Tissue &tissue() const { return *tissue_; }
  /// Null without a network.
  const purkinje::System *purkinje() const { return purkinje_.get(); }
  const std::vector<fem::PointSample> &probes() const { return probes_; }
  /// For each owned node, whether it has a cell.
  std::vector<char> conducting_nodes() const;
  /// The tissue as it is.
  measures::Snapshot snapshot(GlobalIndex step, double time, double dt, bool is_last) const;

  /// When stimuli, electrodes and roots are on.
  std::vector<stimuli::Pulses> pulses() const;
  /// As Tissue::advance and Tissue::archive, for the network too. Collective.
  double advance(double time, const ionic::Bdf &bdf);
  void archive(NumberedArchive &archive, double time, const ionic::Bdf::Steps &steps);

  /// Only until release_fibers(), which comes before the first step.
  const fibers::Field &fibers() const { return fibers_; }
  void release_fibers() { fibers_ = {}; }

private:
  fem::Space space_;
  std::vector<fem::PointSample> probes_;
  fibers::Field fibers_;
  std::optional<tissue::Volumes> volumes_;
  std::optional<tissue::Tissue> tissue_;
  std::unique_ptr<purkinje::System> purkinje_;
};

} // namespace tawara
