#include <fmt/core.h>

#include <algorithm>

#include "tawara/output/report.h"

namespace tawara::output {
namespace {

constexpr GlobalIndex n_intervals = 48;
/// The first interval suits a run that ends this many times sooner than planned. A power of two.
constexpr double early_end = 128;
/// In V. No action potential leaves this range.
constexpr double lowest_potential = -0.1, highest_potential = 0.07;
constexpr GlobalIndex max_maps = 64, max_map_values = 16 * Report::max_points;

} // namespace

Camera::Camera(Surface surface, const PotentialScale scale, const double final_time)
    : surface_(std::move(surface)), final_time_(final_time) {
  const bool in_volts = scale == PotentialScale();
  film_.quantity = {"Potential", in_volts ? "mV" : "dimensionless", in_volts ? 1e3 : 1};
  film_.lowest = scale.from_volts(lowest_potential);
  film_.highest = scale.from_volts(highest_potential);
}

void Camera::record(const measures::Snapshot &snapshot) {
  std::vector<double> &times = film_.times;
  if (times.empty())
    interval_ = (final_time_ - snapshot.time) / (n_intervals * early_end);
  const auto current_slot = [&]() -> GlobalIndex {
    constexpr double rounding = 1e-6;
    return times.empty() || interval_ <= 0
               ? 0
               : static_cast<GlobalIndex>((snapshot.time - times.front()) / interval_ + rounding);
  };
  while (current_slot() > n_intervals) {
    interval_ *= 2;
    for (GlobalIndex &slot : slots_)
      slot /= 2;
    for (auto k = std::ssize(slots_) - 1; k > 0; --k)
      if (slots_[k] == slots_[k - 1]) {
        slots_.erase(slots_.begin() + k);
        times.erase(times.begin() + k);
        film_.frames.erase(film_.frames.begin() + k);
      }
  }
  const GlobalIndex slot = current_slot();
  if (!slots_.empty() && slot == slots_.back() && !snapshot.is_last)
    return;

  slots_.push_back(slot);
  times.push_back(snapshot.time);
  const std::vector<Index> &nodes = surface_.nodes();
  std::uint8_t *level = film_.frames.emplace_back(nodes.size()).data();
  const double per_unit = UINT8_MAX / (film_.highest - film_.lowest), origin = film_.lowest - 0.5 / per_unit;
  for (const Index node : nodes) {
    const double value = (snapshot.potential[node] - origin) * per_unit;
    *level++ = static_cast<std::uint8_t>(value > 0 ? std::min<double>(value, UINT8_MAX) : 0);
  }
}

void Camera::add_to(Report &report, const std::vector<Exhibits::Map> &maps) const {
  Report::Body body{surface_.drawing(), {}, {film_.quantity, film_.lowest, film_.highest, film_.times, {}}};
  for (const std::vector<std::uint8_t> &frame : film_.frames)
    body.film.frames.push_back(surface_.gather(frame));

  const GlobalIndex n_points = mpi::sum(surface_.comm(), static_cast<GlobalIndex>(surface_.nodes().size()));
  const GlobalIndex n_maps =
      std::min<GlobalIndex>({std::ssize(maps), max_maps, max_map_values / std::max<GlobalIndex>(n_points, 1)});
  for (const Exhibits::Map &map : std::span(maps).first(n_maps)) {
    std::vector<double> values;
    for (const Index node : surface_.nodes())
      values.push_back(map.values[node]);
    body.maps.push_back({map.quantity, surface_.gather(values), map.is_cyclic});
  }
  if (n_maps < std::ssize(maps))
    report.omissions.push_back(fmt::format("Only the first {} of {} maps are shown.", n_maps, maps.size()));
  if (!body.drawing.pieces.empty())
    report.bodies.push_back(std::move(body));
}

} // namespace tawara::output
