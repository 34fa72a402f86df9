#include "tawara/measures/probe_beats.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "crossing.h"

namespace tawara::measures {
namespace {

constexpr std::size_t steps_in_batch = 256;

BeatTracker::Rules keeping_all(BeatTracker::Rules rules) {
  rules.kept = std::numeric_limits<int>::max();
  return rules;
}

/// Stores short arrays that are the same on every rank, number by number.
class SharedArrays final : public Archive {
public:
  explicit SharedArrays(Archive &archive) : archive_(archive) {}

  bool is_loading() const override { return archive_.is_loading(); }
  void add_group(const std::string &group, const std::span<const Index> nodes) override {
    archive_.add_group(group, nodes);
  }
  bool array(const std::string &name, const std::span<double> values) override { return each(name, values); }
  bool array(const std::string &name, const std::span<float> values) override { return each(name, values); }
  bool number(const std::string &name, double &value) override { return archive_.number(name, value); }

private:
  template <typename T>
  bool each(const std::string &name, const std::span<T> values) {
    for (std::size_t k = 0; k < values.size(); ++k) {
      double value = values[k];
      if (!number(fmt::format("{}/{}", name, k), value))
        return false;
      values[k] = static_cast<T>(value);
    }
    return true;
  }

  Archive &archive_;
};

} // namespace

ProbeBeats::ProbeBeats(const fem::Space &space, const fem::CellWeight &conducts,
                       const std::vector<fem::PointSample> &probes, BeatTracker::Rules rules)
    : space_(space),
      probes_(probes),
      gradients_(space),
      front_(rules.scale.from_volts(front_level)),
      tracker_(keeping_all(std::move(rules)), std::vector<char>(probes.size(), 1)) {
  constexpr double negligible = 1e-9; // A point on a face has such weights on the nodes behind it.
  for (const fem::PointSample &probe : probes) {
    std::vector<char> is_sampled(space.points.size());
    for (std::size_t k = 0; k < probe.weights.nodes.size(); ++k)
      is_sampled[probe.weights.nodes[k]] = std::abs(probe.weights.values[k]) > negligible ? 1 : 0;
    space.halo.update(is_sampled);
    std::vector<Index> &patch = patches_.emplace_back();
    for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
      const auto nodes = space.nodes(cell);
      if (std::none_of(nodes.begin(), nodes.end(), [&](const Index node) { return is_sampled[node] != 0; }) ||
          conducts(cell) == 0)
        continue;
      if (space.cell_is_owned[cell] != 0)
        patch.push_back(cell);
      for (const Index node : gradients_.corners(cell))
        if (node < space.n_owned())
          watched_.push_back(node);
    }
  }
  std::sort(watched_.begin(), watched_.end());
  watched_.erase(std::unique(watched_.begin(), watched_.end()), watched_.end());
}

void ProbeBeats::record(const Snapshot &snapshot) {
  for (std::size_t probe = 0; probe < probes_.size(); ++probe)
    if (const fem::PointSample &sample = probes_[probe]; !sample.weights.nodes.empty())
      parts_.push_back(
          {steps_.size(), probe, sample.local_part(snapshot.potential), sample.local_part(snapshot.change)});
  if (snapshot.dt > 0)
    for (const Index node : watched_)
      if (const double u = snapshot.potential[node]; u >= front_ && u - snapshot.change[node] < front_)
        new_arrivals_.push_back({space_.numbers[node], crossing_time(snapshot, node, front_)});
  Snapshot &step = steps_.emplace_back();
  step.time = snapshot.time;
  step.dt = snapshot.dt;
  if (steps_.size() == steps_in_batch)
    finish();
}

void ProbeBeats::finish() {
  for (const auto &[node, time] : mpi::all_gather(space_.comm(), std::exchange(new_arrivals_, {})))
    arrivals_.emplace(node, time);

  // Added in the order of the ranks, so that the sums do not depend on where a batch began.
  const std::size_t n = probes_.size();
  std::vector<double> potentials(steps_.size() * n), changes(potentials.size()), slopes(n);
  for (const Part &part : mpi::all_gather(space_.comm(), std::exchange(parts_, {}))) {
    potentials[part.step * n + part.probe] += part.potential;
    changes[part.step * n + part.probe] += part.change;
  }
  for (std::size_t k = 0; k < steps_.size(); ++k) {
    Snapshot &step = steps_[k];
    step.potential = std::span(potentials).subspan(k * n, n);
    step.change = std::span(changes).subspan(k * n, n);
    for (std::size_t probe = 0; probe < n; ++probe)
      slopes[probe] = step.dt > 0 ? step.change[probe] / step.dt : 0; // As a reader of the trace would find it.
    step.slope = slopes;
    tracker_.record(step);
  }
  steps_.clear();
}

std::vector<Beat> ProbeBeats::beats(const std::size_t probe) const {
  std::vector<Beat> list;
  for (int k = 0; k < tracker_.count(probe); ++k)
    list.push_back(tracker_.beat(probe, k));
  return list;
}

std::vector<double> ProbeBeats::speeds(const std::size_t probe) const {
  std::vector<double> list;
  for (const Beat &beat : beats(probe)) {
    const auto arrival_at = [&](const Index node) {
      for (auto [at, end] = arrivals_.equal_range(space_.numbers[node]); at != end; ++at)
        if (std::abs(at->second - beat.activation) < longest_passage)
          return at->second;
      return never;
    };
    Slowness local;
    for (const Index cell : patches_[probe]) {
      const auto corners = gradients_.corners(cell);
      std::vector<double> times(corners.size());
      std::transform(corners.begin(), corners.end(), times.begin(), arrival_at);
      local.add(cell_slowness(gradients_, cell, times));
    }
    std::array sums{local.sum[0], local.sum[1], local.sum[2], local.size, local.weight};
    mpi::reduce(space_.comm(), MPI_SUM, sums);
    const std::optional<Point> velocity = Slowness{{sums[0], sums[1], sums[2]}, sums[3], sums[4]}.velocity();
    list.push_back(velocity ? norm(*velocity) : never);
  }
  return list;
}

bool ProbeBeats::archive(Archive &archive, const std::vector<Point> &points) {
  finish();
  SharedArrays shared(archive);
  std::vector<double> places{static_cast<double>(points.size())};
  for (const Point &point : points)
    places.insert(places.end(), point.begin(), point.end());
  if (std::vector<double> stored = places; !shared.array("probe_beats/places", std::span(stored)) || stored != places ||
                                           !tracker_.archive(shared, "probe_beats", space_.comm()))
    return false;

  std::vector<double> pairs;
  for (const auto &[node, time] : arrivals_)
    pairs.insert(pairs.end(), {static_cast<double>(node), time});
  std::size_t size = pairs.size();
  shared.integer("probe_beats/arrival_numbers", size);
  pairs.resize(size);
  shared.array("probe_beats/arrivals", std::span(pairs));
  for (std::size_t k = 0; k < size && archive.is_loading(); k += 2)
    arrivals_.emplace(static_cast<GlobalIndex>(pairs[k]), pairs[k + 1]);
  return true;
}

} // namespace tawara::measures
