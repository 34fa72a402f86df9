#include "setup.h"

#include <algorithm>

#include "budget.h"
#include "fiber_run.h"
#include "overview.h"
#include "plausibility.h"
#include "recorder.h"
#include "tawara/measures/filename.h"

namespace tawara {
namespace {

void check_outputs(const Settings &settings, Problems *problems) {
  if (settings.scheme.adaptive.enabled && settings.output.enable_output && settings.output.save_every == 1)
    settings.output.section->key("Save every n timesteps")
        .warn("Adaptive steps cannot lengthen while fields are saved at every Time step.");
  bool has_cell_variable_csv = false;
  for (const tissue::VolumeSettings &volume : settings.models.volumes)
    if (volume.ionic.write_tissue_csv) {
      has_cell_variable_csv = true;
      attempt(problems, [&] {
        measures::check_filename(volume.ionic.tissue_csv_name,
                                 volume.section->key("Ionic model parameters/Output/Filename"));
      });
    }
  attempt(problems, [&] { settings.activation.check(); });
  attempt(problems, [&] { settings.output.check_names(settings.activation); });
  attempt(problems, [&] { settings.output.check(has_cell_variable_csv); });
}

/// What can still be said when there is no mesh.
void check_without_mesh(const Settings &settings, Problems &problems) {
  for (const tissue::VolumeSettings &volume : settings.models.volumes)
    attempt(&problems, [&] { volume.ionic.make_cell(); });
  stimuli::check_lists(settings.stimuli, problems);
}

} // namespace

Setup::Setup(const Settings &settings, const std::filesystem::path &directory, MPI_Comm comm, const bool prepace,
             Problems *problems) {
  const auto stage = [&](const auto &action) { return attempt(problems, action); };
  const bool is_trial = problems != nullptr;
  const std::filesystem::path writable = is_trial ? std::filesystem::path() : directory;
  const tissue::Scheme &scheme = settings.scheme;

  const bool has_scheme = stage([&] { scheme.check(); });
  const bool can_prepace = stage([&] { budget::check_prepacing(settings); });
  check_outputs(settings, problems);
  plausibility::check_settings(settings);

  if (!stage([&] { space_ = fiber_run::make_space(settings, comm, is_trial); })) {
    check_without_mesh(settings, *problems);
    return;
  }
  overview::describe_mesh(space_);
  if (is_trial) // In a run, the recorder does this.
    stage([&] { settings.output.locate_probes(space_); });

  std::vector<tissue::Volume> list = tissue::make_volumes(settings.models, space_, problems);
  const bool has_volumes = !list.empty();
  if (has_volumes)
    volumes_.emplace(space_, list);
  if (has_scheme && can_prepace)
    stage([&] { budget::check_disk(settings, space_, list, directory, !prepace); });

  // Stimuli are quick to make and often wrong, so they come before fibres and pre-pacing.
  const fem::CellWeight everywhere = [](Index) { return 1.; };
  std::vector<stimuli::Stimulus> pulses =
      stimuli::make_stimuli(settings.stimuli, space_, has_volumes ? volumes_->weight() : everywhere, problems);
  if (has_scheme)
    stimuli::warn_of_missed_pulses(pulses, scheme.initial_time, scheme.final_time, scheme.dt);
  if (has_scheme && has_volumes)
    plausibility::check_stimuli(pulses, volumes_->scale(), scheme);

  fibers::Field fibers;
  const bool has_fibers = stage([&] {
    fibers = fiber_run::make_field(settings, space_, list, writable);
    tissue::assign_cell_types(settings.models, space_, fibers.transmural, list);
  });
  if (prepace && can_prepace)
    stage([&] { tissue::prepace(settings.models, scheme.bdf_order, writable, volume_suffixes(settings), comm, list); });
  if (!has_scheme || !has_volumes || !has_fibers)
    return;

  volumes_.emplace(space_, std::move(list));
  tissue_.emplace(space_, *volumes_, fibers, std::move(pulses), scheme);
  overview::describe_tissue(space_, *volumes_, *tissue_, scheme);
}

} // namespace tawara
