#include "sensors.h"

#include <algorithm>

#include "tawara/tissue/conductivity.h"

namespace tawara {

using tissue::Conductor;

std::shared_ptr<Conductor> whole_conductor(const Settings &settings, const Setup &setup) {
  const std::vector<tissue::Volume> &volumes = setup.volumes().list();
  const auto is_monodomain = [](const tissue::Volume &volume) { return volume.conducting && !volume.is_bidomain; };
  if (const tissue::Bidomain *bidomain = setup.tissue().bidomain();
      bidomain != nullptr && std::none_of(volumes.begin(), volumes.end(), is_monodomain))
    return {std::shared_ptr<void>(), &bidomain->conductor()}; // Not owned.
  constexpr auto reach = Conductor::Reach::all_tissue;
  return std::make_shared<Conductor>(
      setup.space(), setup.volumes(), setup.tissue().stimuli(), settings.scheme, reach,
      Conductor::assemble(setup.space(), setup.volumes(), setup.fibers(), settings.scheme, reach));
}

Sensors::Sensors(const Setup &setup, const std::vector<Point> &points, const double conductivity)
    : weights_(setup.space(), setup.volumes().extent(),
               tissue::tensor_field(setup.space(), setup.volumes(), setup.fibers(), &tissue::Volume::dipole_strength),
               conductivity, points),
      to_volts_(setup.volumes().scale().factor) {}

Sensors::Sensors(const Settings &settings, const Setup &setup, const std::vector<fem::PointSample> &points,
                 Conductor &conductor)
    : weights_(setup.space().n_owned(), points.size()), first_step_(settings.scheme.dt) {
  for (std::size_t point = 0; point < points.size(); ++point) {
    std::vector<double> currents(setup.space().n_owned()), weights(currents.size());
    const linear::SparseVector &unit = points[point].weights;
    for (std::size_t k = 0; k < unit.nodes.size(); ++k)
      currents[unit.nodes[k]] = unit.values[k];
    conductor.sources(conductor.field_of(currents), weights);
    weights_.set(point, weights);
  }
  for (const Conductor::Electrode &electrode : conductor.electrodes()) {
    Drive &drive = drives_.emplace_back(Drive{electrode.pulses, {}});
    for (const fem::PointSample &point : points)
      drive.parts.push_back(point.local_part(electrode.field));
  }
}

std::vector<double> Sensors::tissue_part(const std::span<const double> potential) const {
  std::vector<double> parts = weights_.local_parts(potential);
  for (double &part : parts)
    part *= to_volts_;
  return parts;
}

std::vector<double> Sensors::values(const measures::Snapshot &snapshot) const {
  std::vector<double> parts = tissue_part(snapshot.potential);
  for (const Drive &drive : drives_) {
    const double factor = drive.pulses.factor(snapshot.time, snapshot.dt > 0 ? snapshot.dt : first_step_);
    for (std::size_t point = 0; point < parts.size(); ++point)
      parts[point] += factor * drive.parts[point];
  }
  return parts;
}

} // namespace tawara
