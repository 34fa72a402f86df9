#include "tawara/simulation/settings.h"

#include "recordings/recording.h"
#include "tawara/parameters/input_files.h"
#include "tawara/purkinje/regions.h"

namespace tawara {

Settings::Settings(const std::vector<std::string> &volume_labels) {
  parameters::Section &keys = root.section("Electrophysiology");
  discretization.declare(keys.section("Mesh and space discretization"));
  keys.section("Time solver"); // Templates show subsections in the order of their first use.
  models.declare(keys, volume_labels);
  stimuli.declare(keys.section("Applied current"));
  electrodes.declare(keys.section("Electrodes"));
  purkinje.declare(keys.section("Purkinje network"));
  activation.declare(keys.section("Activation time"));
  output.declare(keys.section("Output"));
  for (const auto declare : {declare_fields, declare_beats, declare_singularities, declare_ecg, declare_network})
    measures.push_back(declare(keys));
  scheme.declare(keys);
  checkpoints.declare(keys);

  fibers.declare(root.section("Fiber generation"));
  keys.also_accept(root.section("Fiber generation"));
}

Settings::~Settings() = default;

std::vector<std::filesystem::path> Settings::input_files() const {
  std::vector<std::filesystem::path> files = parameters::input_files(root);
  for (const tissue::VolumeSettings &volume : models.volumes) {
    const std::vector<std::filesystem::path> more = volume.ionic.model_files();
    files.insert(files.end(), more.begin(), more.end());
  }
  const std::vector<std::filesystem::path> more = purkinje::model_files(purkinje);
  files.insert(files.end(), more.begin(), more.end());
  return files;
}

} // namespace tawara
