#include "tawara/measures/waves.h"

#include <algorithm>

namespace tawara::measures {

namespace {

bool is_one_front(const Slowness &slowness) {
  constexpr double least_coherence = 0.7; // That of two fronts that meet at a right angle.
  return norm(slowness.sum) >= least_coherence * slowness.size;
}

} // namespace

std::optional<Point> Slowness::velocity() const {
  constexpr double fastest = 20; // m/s: five times the speed in Purkinje fibres.
  const double length = norm(sum);
  if (weight == 0 || !is_one_front(*this) || length * fastest < weight)
    return std::nullopt;
  return (weight / (length * length)) * sum;
}

Slowness cell_slowness(const fem::CellGradients &gradients, const Index cell, const std::span<const double> times) {
  const auto [earliest, latest] = std::minmax_element(times.begin(), times.end());
  if (*earliest == never || *latest - *earliest > longest_passage)
    return {};
  const auto [gradient, measure] = gradients.at(cell, times);
  return {measure * gradient, measure * norm(gradient), measure};
}

// Only corners enter, since the nodes within a cell of higher degree lead or lag in a pattern that would show as
// stripes. Gradients are averaged and not velocities: their errors cancel between neighbouring cells.
std::vector<Point> conduction_velocities(const fem::Space &space, const fem::CellWeight &conducts,
                                         std::vector<double> times, const int smoothing) {
  times.resize(space.points.size());
  space.halo.update(times);
  const fem::CellGradients gradients(space);
  std::vector<Slowness> nodal(times.size());
  std::vector<std::pair<Index, double>> passed; // Cells and their measures.
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    if (conducts(cell) == 0)
      continue;
    std::array<double, 8> values{};
    const auto corners = gradients.corners(cell);
    std::transform(corners.begin(), corners.end(), values.begin(), [&](const Index node) { return times[node]; });
    const Slowness part = cell_slowness(gradients, cell, std::span(values).first(corners.size()));
    if (part.weight == 0)
      continue;
    passed.emplace_back(cell, part.weight);
    for (const Index node : space.nodes(cell))
      nodal[node].add(part);
  }

  for (int layer = 0; layer < smoothing; ++layer) {
    space.halo.update(nodal);
    std::vector<Slowness> wider(nodal.size());
    for (const auto &[cell, measure] : passed) {
      Slowness mean;
      const auto corners = gradients.corners(cell);
      const auto is_clear = [&](const Index node) { return is_one_front(nodal[node]); };
      for (const Index node : corners)
        mean.add(nodal[node], 1 / (nodal[node].weight * static_cast<double>(corners.size())));
      // Nothing is averaged across a collision.
      if (is_one_front(mean) && std::all_of(corners.begin(), corners.end(), is_clear))
        for (const Index node : space.nodes(cell))
          wider[node].add(mean, measure);
    }
    for (Index node = 0; node < space.n_owned(); ++node)
      if (wider[node].weight > 0)
        nodal[node] = wider[node];
  }

  std::vector<Point> velocities(space.n_owned());
  for (Index node = 0; node < space.n_owned(); ++node)
    if (times[node] != never)
      velocities[node] = nodal[node].velocity().value_or(Point());
  return velocities;
}

Waves::Waves(const fem::Space &space, fem::CellWeight conducts, const BeatTracker &tracker)
    : space_(space), conducts_(std::move(conducts)), tracker_(tracker), n_used_(space.n_owned()) {}

// Each node offers its first unused beat. It withdraws if that beat came from a neighbour's later one.
std::optional<std::vector<int>> Waves::next() {
  struct Offer {
    double now = never, later = never;
  };
  std::vector<Offer> offers(space_.points.size());
  bool any_offer = false;
  for (Index node = 0; node < space_.n_owned(); ++node) {
    offers[node] = {tracker_.beat(node, n_used_[node]).activation, tracker_.beat(node, n_used_[node] + 1).activation};
    any_offer = any_offer || offers[node].now != never;
  }
  if (!mpi::any(space_.comm(), any_offer))
    return std::nullopt;

  const auto withdraw_in = [&](const Index cell) {
    const auto nodes = space_.nodes(cell);
    double first_later = HUGE_VAL;
    for (const Index node : nodes)
      if (offers[node].later != never)
        first_later = std::min(first_later, offers[node].later);
    bool any = false;
    for (const Index node : nodes) {
      const double time = offers[node].now;
      const auto brought_it = [&](const Index other) {
        return offers[other].later != never && offers[other].later <= time &&
               time - offers[other].later < longest_passage;
      };
      if (node < space_.n_owned() && time != never && time >= first_later &&
          std::any_of(nodes.begin(), nodes.end(), brought_it) && conducts_(cell) != 0) {
        offers[node] = {never, time};
        any = true;
      }
    }
    return any;
  };
  const Index n_cells = space_.mesh.cells.size();
  for (bool changed = true, forward = true; changed; forward = !forward) {
    space_.halo.update(offers);
    changed = false;
    for (Index k = 0; k < n_cells; ++k)
      changed = withdraw_in(forward ? k : n_cells - 1 - k) || changed;
    changed = mpi::any(space_.comm(), changed);
  }

  std::vector<int> beats(space_.n_owned(), -1);
  for (Index node = 0; node < space_.n_owned(); ++node)
    if (offers[node].now != never)
      beats[node] = n_used_[node]++;
  return beats;
}

} // namespace tawara::measures
