#include "setup.h"

#include <algorithm>

#include "fiber_run.h"
#include "overview.h"
#include "recorder.h"

namespace tawara {
namespace {

void check(const Settings &settings) {
  const auto &volumes = settings.models.volumes;
  settings.scheme.check();
  if (settings.scheme.adaptive.enabled && settings.output.enable_output && settings.output.save_every == 1)
    settings.output.section->key("Save every n timesteps")
        .warn("Adaptive steps cannot lengthen while fields are saved at every Time step.");
  settings.activation.check();
  settings.output.check_names(settings.activation);
  settings.output.check(
      std::any_of(volumes.begin(), volumes.end(), [](const auto &volume) { return volume.ionic.write_tissue_csv; }));
}

} // namespace

Setup::Setup(const Settings &settings, const std::filesystem::path &directory, MPI_Comm comm, const bool prepace) {
  check(settings);
  space_ = fiber_run::make_space(settings, comm);
  overview::describe_mesh(space_);

  const tissue::Scheme &scheme = settings.scheme;
  std::vector<tissue::Volume> list = tissue::make_volumes(settings.models, space_);
  const fibers::Field fibers = fiber_run::make_field(settings, space_, list, directory);
  tissue::assign_cell_types(settings.models, space_, fibers.transmural, list);
  if (prepace)
    tissue::prepace(settings.models, scheme.bdf_order, directory, volume_suffixes(settings), comm, list);
  volumes_.emplace(space_, std::move(list));
  tissue_.emplace(space_, *volumes_, fibers, stimuli::make_stimuli(settings.stimuli, space_, volumes_->weight()),
                  scheme);
  stimuli::warn_of_missed_pulses(tissue_->stimuli(), scheme.initial_time, scheme.final_time, scheme.dt);
  overview::describe_tissue(space_, *volumes_, *tissue_, scheme);
}

} // namespace tawara
