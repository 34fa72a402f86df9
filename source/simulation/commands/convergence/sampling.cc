#include "sampling.h"

#include <algorithm>
#include <deque>
#include <numeric>
#include <optional>
#include <random>

#include "simulation/trial.h"
#include "tawara/base/progress.h"
#include "tawara/base/quiet.h"
#include "tawara/base/timer.h"

namespace tawara::convergence {
namespace {

/// The potential at some points and times, by the cubic through the four steps around each time.
class PotentialSamples {
public:
  PotentialSamples(const std::span<const fem::PointSample> points, const std::vector<double> &times,
                   const tissue::Scheme &scheme)
      : points_(points),
        times_(times),
        reach_(3 * std::max(scheme.dt, scheme.adaptive.enabled ? scheme.adaptive.longest : 0)) {}

  bool is_complete() const { return next_ == times_.size(); }

  void record(const measures::Snapshot &snapshot) {
    if (is_complete() || snapshot.time < times_[next_] - reach_)
      return;
    if (steps_.size() == 4)
      steps_.pop_front();
    Step &step = steps_.emplace_back(Step{snapshot.time, {}});
    for (const fem::PointSample &point : points_)
      step.values.push_back(point.local_part(snapshot.potential));
    while (!is_complete() && (snapshot.is_last || (steps_.size() == 4 && steps_[2].time >= times_[next_])))
      interpolate(times_[next_++]);
  }

  /// Collective.
  std::vector<double> in_volts(const PotentialScale scale, MPI_Comm comm) const {
    std::vector<double> values = values_;
    mpi::reduce(comm, MPI_SUM, values);
    for (double &value : values)
      value = scale.to_volts(value);
    return values;
  }

private:
  struct Step {
    double time;
    std::vector<double> values;
  };

  void interpolate(const double time) {
    const std::size_t first = values_.size();
    values_.resize(first + points_.size());
    for (const Step &step : steps_) {
      double weight = 1;
      for (const Step &other : steps_)
        if (&other != &step)
          weight *= (time - other.time) / (step.time - other.time);
      for (std::size_t p = 0; p < points_.size(); ++p)
        values_[first + p] += weight * step.values[p];
    }
  }

  std::span<const fem::PointSample> points_;
  const std::vector<double> &times_;
  double reach_; ///< Steps further ahead of a time are not needed for it.
  std::size_t next_ = 0;
  std::deque<Step> steps_;
  std::vector<double> values_; ///< This rank's parts.
};

/// Nodes are drawn by their numbers, at random since a stride would pick out planes of a grid.
std::vector<Point> choose_points(const Setup &setup, const double n_points) {
  struct Node {
    GlobalIndex number;
    Point point;
  };
  const fem::Space &space = setup.space();
  const std::vector<char> conducting = setup.conducting_nodes();
  const double share = n_points / mpi::sum(space.comm(), std::accumulate(conducting.begin(), conducting.end(), 0.));

  std::vector<Node> nodes;
  for (Index node = 0; node < space.n_owned(); ++node) {
    std::array<std::uint32_t, 1> draw{};
    std::seed_seq{space.numbers[node]}.generate(draw.begin(), draw.end());
    if (conducting[node] != 0 && draw[0] < share * 0x1p32)
      nodes.push_back({space.numbers[node], space.points[node]});
  }
  nodes = mpi::all_gather(space.comm(), nodes);
  std::sort(nodes.begin(), nodes.end(), [](const Node &a, const Node &b) { return a.number < b.number; });
  std::vector<Point> points;
  for (const Node &node : nodes)
    points.push_back(node.point);
  return points;
}

/// Whether to wait for more tissue to activate. Collective.
bool is_activating(const measures::ActivationMap &map, const double time, const double final_time) {
  constexpr double upstroke = 2e-3; // The steepest step is known only once it is over.
  constexpr double pause = 20e-3;   // No front takes so long from one node to the next.
  const double fraction = map.activated_fraction();
  if (fraction < 1 && time < final_time)
    return true;
  return fraction > 0 && time < map.latest_time() + (fraction < 1 ? pause : upstroke);
}

int dimension_of(const fem::Space &space) {
  int top = 0;
  for (const mesh::Shape shape : space.mesh.cells.shapes)
    top = std::max(top, dimension(shape));
  return mpi::max(space.comm(), top);
}

Run run(Settings &settings, Setup &setup, const Sampling &sampling, Progress *progress) {
  const fem::Space &space = setup.space();
  setup.release_fibers();
  Run result;
  const double start = wall_seconds();
  std::vector<fem::PointSample> places = fem::locate(space, sampling.points, setup.volumes().weight());
  result.search_seconds = mpi::max(space.comm(), wall_seconds() - start);
  std::copy_n(setup.probes().begin(), settings.output.probes.size(), std::back_inserter(places));

  tissue::Scheme &scheme = settings.scheme;
  const double final_time = scheme.final_time;
  scheme.final_time += final_time - scheme.initial_time;

  measures::ActivationMap map(settings.activation, space.comm(), setup.conducting_nodes(), setup.volumes().scale());
  PotentialSamples potentials({places.data(), sampling.points.size()}, sampling.times, scheme);
  GlobalIndex n_steps = 0;
  run_trial(settings, setup, [&](const measures::Snapshot &snapshot) {
    map.record(snapshot);
    potentials.record(snapshot);
    result.end_time = snapshot.time;
    if (progress != nullptr)
      progress->update(snapshot.time);
    if (++n_steps % 20 != 0)
      return true;
    map.keep_first_beats(snapshot);
    return !potentials.is_complete() || is_activating(map, snapshot.time, final_time);
  });

  result.nodes = space.n_nodes;
  result.dimension = dimension_of(space);
  result.spacing = space.edge_length.mean;
  result.dt = scheme.dt;
  result.activation = map.times_at(places);
  std::replace(result.activation.begin(), result.activation.end(), measures::never, std::nan(""));
  result.potentials = potentials.in_volts(setup.volumes().scale(), space.comm());
  return result;
}

/// With no folder, fibres and pre-pacing write no files.
std::unique_ptr<Setup> set_up(Settings &settings, MPI_Comm comm) {
  settings.scheme.stop_when_activated = true; // So no room on the disk is required for the user's output.
  return std::make_unique<Setup>(settings, std::filesystem::path(), comm, true);
}

} // namespace

Run survey(Settings &settings, const double n_points, MPI_Comm comm) {
  const double start = wall_seconds();
  const std::unique_ptr<Setup> setup = set_up(settings, comm);
  const Sampling sampling{choose_points(*setup, n_points), {}};
  Run result = run(settings, *setup, sampling, nullptr);
  result.points = sampling.points;
  result.seconds = mpi::max(comm, wall_seconds() - start);
  return result;
}

Run sample(Settings &settings, const Sampling &sampling, const double expected_end, MPI_Comm comm) {
  const double start = wall_seconds();
  const std::unique_ptr<Setup> setup = [&] {
    const log::Quiet quiet;
    return set_up(settings, comm);
  }();
  std::optional<Progress> progress;
  if (expected_end > settings.scheme.initial_time)
    progress.emplace(settings.scheme.initial_time, expected_end);
  Run result = run(settings, *setup, sampling, progress ? &*progress : nullptr);
  result.seconds = mpi::max(comm, wall_seconds() - start);
  return result;
}

} // namespace tawara::convergence
