#include "setup.h"

#include <algorithm>

#include "budget.h"
#include "electrodes.h"
#include "fiber_run.h"
#include "overview.h"
#include "plausibility.h"
#include "recordings/recording.h"
#include "tawara/measures/filename.h"
#include "tawara/output/traces.h"
#include "tawara/purkinje/junction_stimuli.h"
#include "trial.h"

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
  for (const auto &measure : settings.measures)
    attempt(problems, [&] { measure->check(settings); });
}

/// What can still be said when there is no mesh.
void check_without_mesh(const Settings &settings, Problems &problems) {
  for (const tissue::VolumeSettings &volume : settings.models.volumes)
    if (!volume.conductivity.bath)
      attempt(&problems, [&] { volume.ionic.make_cell(); });
  stimuli::check_lists(settings.stimuli, problems);
  stimuli::check_lists(settings.electrodes, problems);
}

} // namespace

std::vector<std::string> volume_suffixes(const Settings &settings) {
  std::vector<std::string> suffixes;
  for (const tissue::VolumeSettings &volume : settings.models.volumes) {
    std::string suffix = settings.models.volumes.size() > 1 ? output::volume_suffix(volume.label) : "";
    while (std::find(suffixes.begin(), suffixes.end(), suffix) != suffixes.end())
      suffix += '_'; // Labels may differ in their punctuation alone.
    suffixes.push_back(suffix);
  }
  return suffixes;
}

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
  stage([&] { probes_ = settings.output.locate_probes(space_); });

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
  if (has_scheme && has_volumes)
    add_electrodes(settings, space_, *volumes_, pulses, problems);
  if (has_scheme)
    stimuli::warn_of_missed_pulses(pulses, scheme.initial_time, scheme.final_time, scheme.dt);
  if (has_scheme && has_volumes)
    plausibility::check_stimuli(pulses, volumes_->scale(), scheme);
  if (has_scheme && has_volumes)
    stage([&] { purkinje::add_junction_stimuli(settings.purkinje, scheme, space_, *volumes_, pulses); });

  const bool has_fibers = stage([&] {
    fibers_ = fiber_run::make_field(settings, space_, list, writable);
    tissue::assign_cell_types(settings.models, space_, fibers_.transmural, list);
  });
  if (prepace && can_prepace)
    stage([&] { tissue::prepace(settings.models, scheme.bdf_order, writable, volume_suffixes(settings), comm, list); });
  if (!has_scheme || !has_volumes || !has_fibers)
    return;

  volumes_.emplace(space_, std::move(list));
  tissue_.emplace(space_, *volumes_, fibers_, std::move(pulses), scheme);
  overview::describe_tissue(space_, *volumes_, *tissue_, scheme);
  if (settings.purkinje.is_active())
    stage(
        [&] { purkinje_ = std::make_unique<purkinje::System>(settings.purkinje, scheme, &space_, &*volumes_, comm); });
  for (const auto &measure : settings.measures)
    if (is_trial) // In a run, the recorder does this.
      stage([&] { measure->start(settings, *this, directory); });
}

std::vector<stimuli::Pulses> Setup::pulses() const {
  std::vector<stimuli::Pulses> all = tissue_->pulses();
  if (purkinje_)
    all.insert(all.end(), purkinje_->pulses().begin(), purkinje_->pulses().end());
  return all;
}

double Setup::advance(const double time, const ionic::Bdf &bdf) {
  const double network_error = purkinje_ ? purkinje_->advance(time, bdf, &*tissue_) : 0;
  return std::max(network_error, tissue_->advance(time, bdf));
}

void Setup::archive(NumberedArchive &archive, const double time, const ionic::Bdf::Steps &steps) {
  tissue_->archive(archive, time, steps);
  if (purkinje_)
    purkinje_->archive(archive);
}

std::vector<char> Setup::conducting_nodes() const {
  std::vector<char> conducting(space_.n_owned());
  for (const tissue::Membrane::Part &part : tissue_->membrane().parts())
    for (const Index node : part.nodes)
      conducting[node] = 1;
  return conducting;
}

measures::Snapshot Setup::snapshot(const GlobalIndex step, const double time, const double dt,
                                   const bool is_last) const {
  return snapshot_of(space_, *tissue_, step, time, dt, is_last);
}

} // namespace tawara
