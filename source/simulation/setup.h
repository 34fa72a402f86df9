#pragma once

#include <filesystem>
#include <optional>

#include "tawara/simulation/settings.h"
#include "tawara/tissue/monodomain.h"

namespace tawara {

/// From the settings to tissue that is ready for its first step. The settings must outlive it.
class Setup {
public:
  /// Fibres and pre-pacing write their files to `directory`. A run that starts from a checkpoint needs no pre-pacing.
  /// Collective.
  Setup(const Settings &settings, const std::filesystem::path &directory, MPI_Comm comm, bool prepace);
  Setup(const Setup &) = delete;
  Setup &operator=(const Setup &) = delete;

  const fem::Space &space() const { return space_; }
  const tissue::Volumes &volumes() const { return *volumes_; }
  tissue::Monodomain &tissue() { return *tissue_; }

private:
  fem::Space space_;
  std::optional<tissue::Volumes> volumes_;
  std::optional<tissue::Monodomain> tissue_;
};

} // namespace tawara
