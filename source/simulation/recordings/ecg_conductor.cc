#include "ecg_conductor.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "tawara/base/log.h"
#include "tawara/measures/probes.h"

namespace tawara::ecg {
namespace {

/// A key gets one warning of each kind. Collective.
void check_unbounded(const Setup &setup, const Places &places) {
  const auto &[points, keys] = places;
  constexpr double beyond_any_body = 3; // m
  const double radius = measures::Electrodes::radius(setup.space());
  const std::vector<fem::PointSample> nearest = fem::locate(setup.space(), points, setup.volumes().extent());
  const parameters::Key *touching = nullptr, *distant = nullptr;
  for (std::size_t k = 0; k < points.size(); ++k) {
    if (nearest[k].distance < radius && std::exchange(touching, keys[k]) != keys[k])
      keys[k]->warn(
          fmt::format("The electrode at {} touches the tissue or lies in it, where the ECG's formula is only "
                      "a rough guide. It gives the mean potential within {:.2g} mm.",
                      log::in_mm(points[k]), 1e3 * radius));
    if (nearest[k].distance > beyond_any_body && std::exchange(distant, keys[k]) != keys[k])
      keys[k]->warn(
          fmt::format("The electrode at {} is {:.3g} m from the tissue. Electrodes are in m, whatever the "
                      "mesh's Scaling factor.",
                      log::in_mm(points[k]), nearest[k].distance));
  }
}

void check_meshed(const Places &places, const std::vector<fem::PointSample> &samples, const double reach) {
  for (std::size_t k = 0; k < samples.size(); ++k) {
    if (samples[k].distance <= 1e-3 * reach)
      continue;
    const std::string fact = fmt::format("The electrode at {} is {:.3g} mm from the nearest conducting tissue or bath",
                                         log::in_mm(places.points[k]), 1e3 * samples[k].distance);
    if (samples[k].distance > reach)
      places.keys[k]->fail(fact +
                           ". Move it there (it is in m, after the mesh's Scaling factor), or set ECG / "
                           "Conductor = Unbounded.");
    log::note(fact + ", and is moved onto it.");
  }
}

/// The potential of a floating piece has no relation to that of any other. Collective.
void check_pieces(MPI_Comm comm, const Places &places, const std::vector<fem::PointSample> &samples,
                  const std::vector<Table> &tables, const linear::Pieces &pieces) {
  std::vector<GlobalIndex> piece(samples.size(), linear::Pieces::none);
  for (std::size_t k = 0; k < samples.size(); ++k)
    for (const Index node : samples[k].weights.nodes)
      piece[k] = std::max<GlobalIndex>(piece[k], pieces.of(node));
  mpi::reduce(comm, MPI_MAX, piece);
  for (const Table &table : tables)
    for (const Signal &signal : table.signals)
      for (const auto &term : signal.terms)
        if (const std::size_t first = signal.terms.front().first, other = term.first; piece[other] != piece[first])
          places.keys[other]->fail(fmt::format(
              "{} compares the electrodes at {} and {}, but no tissue, bath or common ground connects them. Move "
              "one, join the pieces by a bath, or set ECG / Conductor = Unbounded.",
              signal.name, log::in_mm(places.points[first]), log::in_mm(places.points[other])));
}

/// The mesh serves if it has a bath or a bidomain, and holds every electrode.
bool mesh_serves(const Setup &setup, const Places &places, const std::vector<fem::PointSample> &samples,
                 const parameters::Key &key) {
  const std::vector<tissue::Volume> &volumes = setup.volumes().list();
  const bool has_bath = std::any_of(volumes.begin(), volumes.end(), [](const auto &volume) { return volume.is_bath; });
  if (!has_bath && !setup.volumes().has_bidomain())
    return false;
  // An electrode that hovers over bare tissue is meant to be outside it.
  const double reach = has_bath ? measures::probe_reach(setup.space()) : measures::Electrodes::radius(setup.space());
  const auto is_off = [reach](const fem::PointSample &sample) { return sample.distance > reach; };
  const auto off = std::find_if(samples.begin(), samples.end(), is_off);
  if (off == samples.end())
    return true;
  const std::string fact = fmt::format(
      "The electrode at {} is {:.3g} mm off the meshed conductor, so the whole ECG is that of an unbounded one.",
      log::in_mm(places.points[off - samples.begin()]), 1e3 * off->distance);
  if (has_bath || !std::all_of(samples.begin(), samples.end(), is_off))
    key.warn(fact + " Move it, or choose Unbounded.");
  else
    log::note(fact);
  return false;
}

} // namespace

Sensors make_sensors(const Settings &settings, const Setup &setup, const Places &places,
                     const std::vector<Table> &tables, const Conductor choice, const double conductivity,
                     const parameters::Section &keys) {
  const std::vector<fem::PointSample> samples = fem::locate(
      setup.space(), places.points, tissue::conductor_extent(setup.volumes(), tissue::Conductor::Reach::all_tissue));
  if (choice == Conductor::unbounded ||
      (choice == Conductor::automatic && !mesh_serves(setup, places, samples, keys.key("Conductor")))) {
    check_unbounded(setup, places);
    if (const tissue::Bidomain *bidomain = setup.tissue().bidomain();
        bidomain != nullptr && !bidomain->conductor().electrodes().empty())
      log::note("The ECG of an unbounded conductor leaves out the field of the stimulating electrodes.");
    return {setup, places.points, conductivity};
  }
  check_meshed(places, samples, measures::probe_reach(setup.space()));
  if (const parameters::Key &key = keys.key("Bath conductivity"); key.is_changed())
    key.warn(
        "This has no effect, since the ECG is that of the meshed conductor. For the other, set Conductor = Unbounded.");
  const std::shared_ptr<tissue::Conductor> conductor = whole_conductor(settings, setup);
  check_pieces(setup.space().comm(), places, samples, tables, conductor->solver().pieces());
  log::info(fmt::format("ECG       in the meshed conductor, from {} lead field{}", samples.size(),
                        samples.size() > 1 ? "s" : ""));
  return {settings, setup, samples, *conductor};
}

} // namespace tawara::ecg
