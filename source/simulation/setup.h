#pragma once

#include <filesystem>
#include <optional>

#include "budget.h"
#include "tawara/base/problems.h"
#include "tawara/purkinje/system.h"
#include "tawara/simulation/settings.h"
#include "tawara/tissue/tissue.h"

namespace tawara {

/// What each volume adds to the names of its files and columns: nothing when there is only one.
std::vector<std::string> volume_suffixes(const Settings &settings);

/// Whether there is a Purkinje network and no mesh of tissue.
bool network_is_alone(const Settings &settings);
/// Refuses a network that is alone, for a command that works on tissue.
void require_tissue(const Settings &settings, const char *command);

class NetworkView;

/// From the settings to tissue, a Purkinje network or both, ready for the first step. The settings must outlive it.
class Setup {
public:
  /// Fibres and pre-pacing write their files to `directory`. A run that starts from a checkpoint needs no pre-pacing.
  /// With `problems` this is a trial, which writes nothing and goes on past an error to every stage that does not
  /// depend on it. Collective.
  Setup(const Settings &settings, const std::filesystem::path &directory, MPI_Comm comm, bool prepace,
        Problems *problems = nullptr);
  Setup(const Setup &) = delete;
  Setup &operator=(const Setup &) = delete;
  ~Setup();

  /// Only a trial can end without being so.
  bool is_complete() const { return is_complete_; }
  /// Without tissue there are no volumes or fibres, and the space, probes, nodes and snapshots are the network's.
  bool has_tissue() const { return tissue_.has_value(); }

  const fem::Space &space() const;
  PotentialScale scale() const { return volumes_ ? volumes_->scale() : PotentialScale(); }
  const tissue::Volumes &volumes() const { return *volumes_; }
  tissue::Tissue &tissue() { return *tissue_; }
  const tissue::Tissue &tissue() const { return *tissue_; }
  /// Null without a network.
  const purkinje::System *purkinje() const { return purkinje_.get(); }
  const NetworkView *network() const { return network_.get(); }
  const std::vector<fem::PointSample> &probes() const { return probes_; }
  /// What there is to write about.
  budget::Extent extent() const;
  /// For each owned node, whether it has a cell.
  std::vector<char> conducting_nodes() const;
  /// The tissue as it is.
  measures::Snapshot snapshot(GlobalIndex step, double time, double dt, bool is_last) const;

  /// When stimuli, electrodes and roots are on.
  std::vector<stimuli::Pulses> pulses() const;
  /// As Tissue::advance and Tissue::archive, for the network too. Collective.
  double advance(double time, const ionic::Bdf &bdf);
  void archive(NumberedArchive &archive, double time, const ionic::Bdf::Steps &steps);

  /// Only until release_fibers(), which comes before the first step. Any use after that throws.
  const fibers::Field &fibers() const { return fibers_; }
  void release_fibers() { fibers_ = {.at = nullptr}; }

private:
  /// Each returns whether it succeeded, which only a trial may not.
  bool make_tissue(const Settings &settings, const std::filesystem::path &directory, MPI_Comm comm, bool prepace,
                   Problems *problems);
  bool make_network(const Settings &settings, MPI_Comm comm, Problems *problems);

  bool is_complete_ = false;
  fem::Space space_;
  std::vector<fem::PointSample> probes_;
  fibers::Field fibers_;
  std::optional<tissue::Volumes> volumes_;
  std::optional<tissue::Tissue> tissue_;
  std::unique_ptr<purkinje::System> purkinje_;
  std::unique_ptr<NetworkView> network_;
};

} // namespace tawara
