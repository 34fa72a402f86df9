#include "forward_model.h"

#include "arrivals.h"
#include "conductivities.h"
#include "simulation/budget.h"
#include "simulation/electrodes.h"
#include "simulation/fiber_run.h"
#include "simulation/overview.h"
#include "simulation/trial.h"
#include "tawara/base/error.h"
#include "tawara/base/quiet.h"
#include "tawara/purkinje/junction_stimuli.h"
#include "tawara/tissue/bath_layer.h"

namespace tawara::calibration {
namespace {

Point product(const Point &a, const Point &b) { return {a[0] * b[0], a[1] * b[1], a[2] * b[2]}; }

} // namespace

ForwardModel::ForwardModel(Settings &settings, std::vector<std::size_t> volumes, const Point &pattern, MPI_Comm comm)
    : settings_(settings), volumes_(std::move(volumes)) {
  if (settings.purkinje.is_active())
    throw InputError(
        "The fit simulates tissue without its Purkinje network. Take the network out of the parameters, "
        "and give the experiment's stimuli in \"Applied current\".");
  if (settings.checkpoints.restart || !settings.checkpoints.start_from.empty())
    throw InputError(
        "This file starts from a checkpoint, which belongs to the conductivities of its own run. Give the fit a file "
        "that starts from the initial state.");
  settings.scheme.check();
  budget::check_prepacing(settings);
  space_ = fiber_run::make_space(settings, comm, true);
  overview::describe_mesh(space_);
  list_ = tissue::make_volumes(settings.models, space_);
  stimuli_ = stimuli::make_stimuli(settings.stimuli, space_, tissue::Volumes(space_, list_).weight());
  add_electrodes(settings, space_, tissue::Volumes(space_, list_), stimuli_);
  purkinje::add_junction_stimuli(settings.purkinje, settings.scheme, space_, tissue::Volumes(space_, list_), stimuli_);
  if (std::all_of(stimuli_.begin(), stimuli_.end(), std::mem_fn(&stimuli::Stimulus::is_ground)))
    throw InputError(
        "No stimulus is active, so there is no wave to fit. Give the experiment's in \"Applied current\".");

  for (const std::size_t index : volumes_) {
    originals_.push_back(diffusivities(settings.models.volumes[index].conductivity));
    list_[index].conductivities = product(list_[index].conductivities, pattern); // An isotropic start needs fibres too.
  }
  fibers_ = fiber_run::make_field(settings, space_, list_, {});
  tissue::assign_cell_types(settings.models, space_, fibers_.transmural, list_);
  tissue::prepace(settings.models, settings.scheme.bdf_order, {}, volume_suffixes(settings), comm, list_);
}

std::vector<fem::PointSample> ForwardModel::locate(const std::vector<Point> &points) const {
  return fem::locate(space_, points, tissue::Volumes(space_, list_).weight());
}

void ForwardModel::scale_conductivities(const Point &factors) {
  const log::Quiet quiet;
  for (std::size_t k = 0; k < volumes_.size(); ++k) {
    tissue::ConductivitySettings &given = settings_.models.volumes[volumes_[k]].conductivity;
    set_diffusivities(given, product(originals_[k], factors));
    tissue::set_conductivity(given, space_, list_[volumes_[k]]);
    if (tissue::Volume &volume = list_[volumes_[k]]; volume.is_augmented)
      tissue::add_bath_layer(space_, settings_.models.volumes[volumes_[k]].layer_depth, list_, volume);
  }
}

void ForwardModel::check_resolution() const {
  for (const std::size_t index : volumes_)
    tissue::check_resolution(space_, list_[index]);
}

void ForwardModel::run(const double end, const std::function<bool(const measures::Snapshot &)> &watch) const {
  const log::Quiet quiet;
  tissue::Scheme scheme = settings_.scheme;
  scheme.final_time = end;
  const tissue::Volumes volumes(space_, list_);
  tissue::Tissue tissue(space_, volumes, fibers_, stimuli_, scheme);
  run_trial(scheme, space_, tissue, watch);
}

std::vector<double> ForwardModel::activation_times(const std::vector<fem::PointSample> &points,
                                                   const measures::ActivationSettings &definition,
                                                   const double end) const {
  const double level = definition.method == Arrivals::Method::threshold ? definition.threshold : upstroke_level;
  Arrivals arrivals(points, definition.method, scale().from_volts(level), space_.comm());
  run(end, [&](const measures::Snapshot &snapshot) {
    arrivals.record(snapshot);
    return !arrivals.is_complete();
  });
  return arrivals.times();
}

std::vector<double> ForwardModel::potentials(const std::vector<fem::PointSample> &points,
                                             const Measurements &traces) const {
  std::vector<double> values;
  run(traces.samples.back().time + settings_.scheme.dt, [&](const measures::Snapshot &snapshot) {
    while (values.size() < traces.samples.size() && traces.samples[values.size()].time <= snapshot.time) {
      const Measurements::Sample &sample = traces.samples[values.size()];
      const fem::PointSample &point = points[sample.point];
      const double back = snapshot.dt > 0 ? (snapshot.time - sample.time) / snapshot.dt : 0;
      values.push_back(point.local_part(snapshot.potential) - back * point.local_part(snapshot.change));
    }
    return values.size() < traces.samples.size();
  });
  mpi::reduce(space_.comm(), MPI_SUM, values);
  return values;
}

} // namespace tawara::calibration
