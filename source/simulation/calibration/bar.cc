#include "bar.h"

#include <algorithm>

#include "arrivals.h"
#include "simulation/trial.h"
#include "tawara/base/error.h"
#include "tawara/base/quiet.h"
#include "tawara/fem/discretization.h"
#include "tawara/mesh/box.h"

namespace tawara::calibration {
namespace {

/// The bar is forty units long. The wave starts in the first four, and is timed between these two marks, which are
/// clear of the stimulus and of the far wall.
constexpr int n_units = 40, stimulated_units = 4, first_mark = 16, last_mark = 32;

double upstroke_seconds(const tissue::Volume &volume) { return 1e-3 * volume.cell.model->upstroke_duration; }

/// The volume's own cells, with none of its fields.
tissue::Volume uniform_volume(const tissue::Volume &original, const Point &diffusivities) {
  tissue::Volume volume;
  volume.label = original.label;
  volume.materials = {1};
  volume.diffusivity = [tensor = tissue::diagonal_tensor(diffusivities)](Index) { return tensor; };
  volume.conductivities = diffusivities;
  volume.cell = original.cell;
  volume.implicit_current = original.implicit_current;
  return volume;
}

/// Would raise the potential by 100 mV.
stimuli::Stimulus end_stimulus(const fem::Space &space, const tissue::Volumes &volumes, const double length,
                               const double dt) {
  stimuli::Stimulus stimulus;
  stimulus.name = "Start of the bar";
  stimulus.pulses.duration = dt * std::ceil(2e-3 / dt);
  stimulus.amplitude = 0.1 / volumes.scale().factor / stimulus.pulses.duration;
  stimulus.load = fem::assemble_load(space, volumes.weight(), [&](const fem::QuadraturePoint &point) {
    return point.position[0] < length ? stimulus.amplitude : 0;
  });
  stimulus.nodal.nodes = stimulus.load.nodes;
  stimulus.nodal.values.assign(stimulus.nodal.nodes.size(), stimulus.amplitude);
  return stimulus;
}

} // namespace

double front_width(const tissue::Volume &volume, const double diffusivity) {
  return std::sqrt(diffusivity * upstroke_seconds(volume));
}

double wave_speed(const Bar &bar, const tissue::Volume &volume, tissue::Scheme scheme, const double expected) {
  const log::Quiet quiet;
  const double cells_in_unit = std::max(1., std::round(front_width(volume, bar.diffusivities[0]) / bar.spacing[0]));
  if (constexpr double most = 500; cells_in_unit > most)
    throw InputError("A front of {:g} m/s would be {:g} cells of {:g} m wide. Are speeds in m/s, and lengths in m?",
                     expected, cells_in_unit, bar.spacing[0]);
  const double unit = cells_in_unit * bar.spacing[0];
  const Point size(n_units * unit, bar.across[0] * bar.spacing[1], bar.across[1] * bar.spacing[2]);
  const fem::Space space =
      fem::make_space(MPI_COMM_SELF, mesh::make_box(size, {bar.spacing.begin(), bar.spacing.end()}, true), bar.degree);
  const tissue::Volumes volumes(space, {uniform_volume(volume, bar.diffusivities)});
  fibers::Field fibers;
  fibers.at = [](const fem::QuadraturePoint &) { return fibers::Frame{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}; };

  const double patience = 20 * upstroke_seconds(volume) + std::min(8 * unit / expected, 0.5);
  scheme.initial_time = 0;
  scheme.final_time = n_units * patience;
  tissue::Tissue tissue(space, volumes, fibers, {end_stimulus(space, volumes, stimulated_units * unit, scheme.dt)},
                        scheme);

  std::vector<Point> marks;
  for (int mark = 0; mark <= last_mark; ++mark)
    marks.emplace_back(mark * unit, size[1] / 2, size[2] / 2);
  Arrivals arrivals(fem::locate(space, marks, volumes.weight()), Arrivals::Method::threshold,
                    volumes.scale().from_volts(upstroke_level), MPI_COMM_SELF);
  std::vector<double> times;
  run_trial(scheme, space, tissue, [&](const measures::Snapshot &snapshot) {
    arrivals.record(snapshot);
    times = arrivals.times();
    double latest = 0;
    for (const double time : times)
      latest = std::fmax(latest, time);
    return std::isnan(times[last_mark]) && snapshot.time < latest + patience;
  });
  if (std::isnan(times[last_mark]))
    return 0;
  if (!(times[last_mark] > times[first_mark] + scheme.dt))
    throw InputError(
        "No wave of {:g} m/s can be timed in \"{}\": the whole bar activates at once. Do its cells fire "
        "by themselves, or is the Time step too long?",
        expected, volume.label);
  return (last_mark - first_mark) * unit / (times[last_mark] - times[first_mark]);
}

} // namespace tawara::calibration
