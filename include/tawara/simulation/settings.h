#pragma once

#include "tawara/fem/discretization.h"
#include "tawara/fibers/settings.h"
#include "tawara/measures/activation.h"
#include "tawara/output/settings.h"
#include "tawara/purkinje/settings.h"
#include "tawara/simulation/checkpoint_settings.h"
#include "tawara/stimuli/electrodes.h"
#include "tawara/tissue/scheme.h"
#include "tawara/tissue/volume_settings.h"

namespace tawara {

class Measure;

/// The whole parameter tree, and the variables that its keys are bound to.
struct Settings {
  /// With no labels, one volume covers the mesh.
  explicit Settings(const std::vector<std::string> &volume_labels);
  Settings(const Settings &) = delete;
  Settings &operator=(const Settings &) = delete;
  ~Settings();

  /// The files that keys name, and those that cell models import.
  std::vector<std::filesystem::path> input_files() const;

  parameters::Section root;

  fem::Discretization discretization;
  tissue::Scheme scheme;
  tissue::ModelSettings models;
  stimuli::Settings stimuli;
  stimuli::ElectrodeSettings electrodes;
  purkinje::Settings purkinje;
  measures::ActivationSettings activation;
  output::Settings output;
  std::vector<std::unique_ptr<Measure>> measures;
  CheckpointSettings checkpoints;
  fibers::Settings fibers;
};

} // namespace tawara
