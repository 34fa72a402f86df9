#include "setup.h"

#include <algorithm>

#include "budget.h"
#include "electrodes.h"
#include "fiber_run.h"
#include "network_view.h"
#include "overview.h"
#include "plausibility.h"
#include "recordings/recording.h"
#include "tawara/base/log.h"
#include "tawara/measures/filename.h"
#include "tawara/output/traces.h"
#include "tawara/purkinje/junction_stimuli.h"
#include "trial.h"

namespace tawara {
namespace {

void check_outputs(const Settings &settings, Problems *problems) {
  if (settings.scheme.adaptive.enabled && !network_is_alone(settings) && settings.output.enable_output &&
      settings.output.save_every == 1)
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
    if (!measure->needs_tissue() || !network_is_alone(settings))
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

bool network_is_alone(const Settings &settings) {
  return settings.purkinje.is_active() && !fiber_run::has_mesh(settings);
}

void require_tissue(const Settings &settings, const char *command) {
  if (network_is_alone(settings))
    throw InputError(
        "tawara {} works on tissue, and these parameters have only a Purkinje network. Give a mesh under "
        "\"Mesh and space discretization\".",
        command);
}

Setup::Setup(const Settings &settings, const std::filesystem::path &directory, MPI_Comm comm, const bool prepace,
             Problems *problems) {
  if (network_is_alone(settings)) {
    const bool has_scheme = attempt(problems, [&] { settings.scheme.check(); });
    check_outputs(settings, problems);
    plausibility::check_network_alone(settings);
    if (!has_scheme)
      return;
    is_complete_ = make_network(settings, comm, problems);
    if (is_complete_)
      attempt(problems, [&] { probes_ = settings.output.locate_probes(space()); });
  } else {
    if (!make_tissue(settings, directory, comm, prepace, problems))
      return;
    is_complete_ = !settings.purkinje.is_active() || make_network(settings, comm, problems);
  }
  if (network_)
    attempt(problems, [&] { budget::check_disk(settings, extent(), directory, !prepace); });
  for (const auto &measure : settings.measures)
    if (problems != nullptr &&
        (has_tissue() || (network_ && !measure->needs_tissue()))) // In a run, the recorder does this.
      attempt(problems, [&] { measure->start(settings, *this, directory); });
}

Setup::~Setup() = default;

bool Setup::make_tissue(const Settings &settings, const std::filesystem::path &directory, MPI_Comm comm,
                        const bool prepace, Problems *problems) {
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
    return false;
  }
  overview::describe_mesh(space_);
  stage([&] { probes_ = settings.output.locate_probes(space_); });

  std::vector<tissue::Volume> list = tissue::make_volumes(settings.models, space_, problems);
  const bool has_volumes = !list.empty();
  if (has_volumes)
    volumes_.emplace(space_, list);
  if (has_scheme && can_prepace && !settings.purkinje.is_active()) // Otherwise the network must be counted first.
    stage([&] { budget::check_disk(settings, {&space_, list}, directory, !prepace); });

  // Stimuli are quick to make and often wrong, so they come before fibres and pre-pacing.
  const fem::CellWeight everywhere = [](Index) { return 1.; };
  std::vector<stimuli::Stimulus> pulses =
      stimuli::make_stimuli(settings.stimuli, space_, has_volumes ? volumes_->weight() : everywhere, problems);
  if (has_scheme && has_volumes)
    add_electrodes(settings, space_, *volumes_, pulses, problems);
  if (has_scheme)
    stimuli::warn_of_missed_pulses(pulses, scheme.initial_time, scheme.final_time, scheme.dt);
  if (has_scheme && has_volumes)
    plausibility::check_stimuli(pulses, volumes_->scale(), settings);
  if (has_scheme && has_volumes)
    stage([&] { purkinje::add_junction_stimuli(settings.purkinje, scheme, space_, *volumes_, pulses); });

  const bool has_fibers = stage([&] {
    fibers_ = fiber_run::make_field(settings, space_, list, writable);
    tissue::assign_cell_types(settings.models, space_, fibers_.transmural, list);
  });
  if (prepace && can_prepace)
    stage([&] { tissue::prepace(settings.models, scheme.bdf_order, writable, volume_suffixes(settings), comm, list); });
  if (!has_scheme || !has_volumes || !has_fibers)
    return false;

  volumes_.emplace(space_, std::move(list));
  tissue_.emplace(space_, *volumes_, fibers_, std::move(pulses), scheme);
  overview::describe_tissue(space_, *volumes_, *tissue_, scheme);
  return true;
}

bool Setup::make_network(const Settings &settings, MPI_Comm comm, Problems *problems) {
  plausibility::check_roots(settings);
  return attempt(problems, [&] {
    purkinje_ = std::make_unique<purkinje::System>(settings.purkinje, settings.scheme, tissue_ ? &space_ : nullptr,
                                                   tissue_ ? &*volumes_ : nullptr, comm);
    network_ = std::make_unique<NetworkView>(*purkinje_, comm);
    log::info("Purkinje  " + network_->description());
  });
}

const fem::Space &Setup::space() const { return network_ && !tissue_ ? network_->space() : space_; }

budget::Extent Setup::extent() const {
  budget::Extent extent;
  if (tissue_)
    extent = {&space_, volumes_->list()};
  if (network_) {
    extent.network = &network_->space();
    extent.network_cells = purkinje_->network().cells;
  }
  return extent;
}

std::vector<stimuli::Pulses> Setup::pulses() const {
  std::vector<stimuli::Pulses> all = tissue_ ? tissue_->pulses() : std::vector<stimuli::Pulses>();
  if (purkinje_)
    all.insert(all.end(), purkinje_->pulses().begin(), purkinje_->pulses().end());
  return all;
}

double Setup::advance(const double time, const ionic::Bdf &bdf) {
  if (!purkinje_)
    return tissue_->advance(time, bdf);
  const double network_error = purkinje_->advance(time, bdf, tissue_ ? &*tissue_ : nullptr);
  network_->update(bdf.dt);
  if (!tissue_)
    return HUGE_VAL; // Longer steps would spare the network none of its own.
  return std::max(network_error, tissue_->advance(time, bdf));
}

void Setup::archive(NumberedArchive &archive, const double time, const ionic::Bdf::Steps &steps) {
  if (tissue_)
    tissue_->archive(archive, time, steps);
  if (purkinje_) {
    purkinje_->archive(archive);
    network_->archive(archive);
  }
}

std::vector<char> Setup::conducting_nodes() const {
  std::vector<char> conducting(space().n_owned(), tissue_ ? 0 : 1);
  if (!tissue_)
    return conducting;
  for (const tissue::Membrane::Part &part : tissue_->membrane().parts())
    for (const Index node : part.nodes)
      conducting[node] = 1;
  return conducting;
}

measures::Snapshot Setup::snapshot(const GlobalIndex step, const double time, const double dt,
                                   const bool is_last) const {
  return tissue_ ? snapshot_of(space_, *tissue_, step, time, dt, is_last) : network_->snapshot(step, time, dt, is_last);
}

} // namespace tawara
