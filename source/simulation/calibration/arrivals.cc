#include "arrivals.h"

#include <algorithm>

#include "tawara/base/mpi.h"

namespace tawara::calibration {

Arrivals::Arrivals(std::vector<fem::PointSample> samples, const Method method, const double level, MPI_Comm comm)
    : n_samples_(samples.size()), method_(method), level_(level), comm_(comm) {
  constexpr double negligible = 1e-9;
  for (std::size_t sample = 0; sample < samples.size(); ++sample) {
    const auto &[nodes, weights] = samples[sample].weights;
    for (std::size_t k = 0; k < nodes.size(); ++k)
      if (std::abs(weights[k]) > negligible)
        nodes_.push_back({sample, nodes[k], weights[k]});
  }
}

void Arrivals::record(const measures::Snapshot &snapshot) {
  starts_ = {starts_[1], starts_[2], snapshot.time - snapshot.dt};
  for (Node &node : nodes_) {
    if (node.is_final)
      continue;
    const double excess = snapshot.potential[node.index] - level_;
    node.has_crossed = node.has_crossed || (node.was_below && excess >= 0);
    node.was_below = excess < 0;
    if (method_ == Method::maximum_slope) {
      follow_slope(node, snapshot.slope[node.index]);
    } else if (node.has_crossed) {
      node.time = snapshot.time - snapshot.dt * std::min(1., excess / snapshot.change[node.index]);
      node.is_final = true;
    }
  }
}

/// The time is that of the top of the parabola through the largest slope and its two neighbours.
void Arrivals::follow_slope(Node &node, const double slope) const {
  node.slopes = {node.slopes[1], node.slopes[2], slope};
  const auto &[before, top, after] = node.slopes;
  if (top > node.steepest && top > before && top >= after) {
    node.steepest = top;
    node.time = starts_[1];
    if (starts_[1] > starts_[0]) {
      const double rise = (top - before) / (starts_[1] - starts_[0]), fall = (top - after) / (starts_[2] - starts_[1]);
      node.time = (starts_[0] + starts_[1] + (starts_[2] - starts_[0]) * rise / (rise + fall)) / 2;
    }
  }
  node.is_final = node.has_crossed && slope < 0.1 * node.steepest;
}

bool Arrivals::is_complete() const {
  return !mpi::any(comm_, std::any_of(nodes_.begin(), nodes_.end(), [](const Node &node) { return !node.is_final; }));
}

std::vector<double> Arrivals::times() const {
  std::vector<double> times(n_samples_);
  for (const Node &node : nodes_)
    times[node.sample] += node.is_final ? node.weight * node.time : NAN;
  mpi::reduce(comm_, MPI_SUM, times);
  return times;
}

} // namespace tawara::calibration
