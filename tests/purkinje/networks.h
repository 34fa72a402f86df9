#pragma once

#include <random>

#include "tawara/purkinje/cable.h"

/// Networks for the tests and the benchmark.
namespace tawara::purkinje::samples {

constexpr double time_step = 1e-5, element_length = 2.5e-4;
/// Conducts at 3.5 m/s with Stewart's cells.
constexpr Network::Element fibre{{}, 0, M_PI * 2.5e-4 * 2.5e-4, 2.2, 1e3, 3.125e-5};

inline Index add_node(Network &network, const Point &point) {
  network.points.push_back(point);
  return network.points.size() - 1;
}

/// A straight strand of elements of about that length.
inline void join(Network &network, const Index from, const Index to, Network::Element element = fibre,
                 const double length = element_length) {
  const Point start = network.points[from], way = network.points[to] - start;
  const int n = std::max(1, static_cast<int>(std::lround(norm(way) / length)));
  element.ends[1] = from;
  for (int k = 1; k <= n; ++k) {
    element.ends = {element.ends[1], k == n ? to : add_node(network, start + (1. * k / n) * way)};
    network.elements.push_back(element);
  }
}

/// Node 0 alone, with Stewart's cells.
inline Network root() { return {{Point()}, {}, {ionic::default_cell(ionic::find_model("Stewart"))}, {0}}; }

/// A trunk of 10 mm that forks again and again, into branches of 0.5 to 1.5 times that length in random directions.
/// With loops, strands also join the ends of all siblings and of some cousins.
inline Network tree(const Index n_branches, const double branch_length, const bool with_loops = false) {
  Network network = root();
  std::mt19937 engine(1);
  const auto random = [&] { return static_cast<double>(engine()) / 0x1p32 - 0.5; };
  std::vector<Index> ends{0, add_node(network, {0.01, 0, 0})};
  join(network, 0, ends[1]);
  for (Index k = 2; k <= n_branches; ++k) {
    const Point way{random(), random(), random()};
    ends.push_back(add_node(network, network.points[ends[k / 2]] + (1 + random()) * branch_length / norm(way) * way));
    join(network, ends[k / 2], ends[k]);
    if (with_loops && k % 2 == 1)
      join(network, ends[k - 1], ends[k]);
    if (with_loops && k % 4 == 2 && k > 4)
      join(network, ends[k - 2], ends[k]);
  }
  return network;
}

/// A cable whose first 4 mm from node 0 are paced for 1 ms.
class Paced {
public:
  Paced(MPI_Comm comm, const Network &network, const Cable::Precision precision)
      : cable(comm, network, time_step, precision) {
    for (const double distance : distances_along(network, {0}))
      stimulus_.push_back(distance < 4e-3 ? 80 : 0);
  }

  double time() const { return n_steps_ * time_step; }
  void step() {
    ++n_steps_;
    cable.advance(time(), std::span(stimulus_).first(n_steps_ <= 100 ? stimulus_.size() : 0));
  }

  Cable cable;

private:
  std::vector<double> stimulus_;
  int n_steps_ = 0;
};

/// When each node first rises through -20 mV (infinity if never), and how often it does.
struct Activation {
  std::vector<double> times;
  std::vector<int> counts;
};

inline Activation activate(const Network &network, const double duration,
                           const Cable::Precision precision = Cable::Precision::mixed) {
  constexpr double threshold = -0.02;
  Paced paced(MPI_COMM_SELF, network, precision);
  std::vector<double> before = paced.cable.potential();
  Activation result{std::vector<double>(before.size(), HUGE_VAL), std::vector<int>(before.size())};
  while (paced.time() < duration) {
    paced.step();
    std::vector<double> now = paced.cable.potential();
    for (std::size_t node = 0; node < now.size(); ++node)
      if (before[node] < threshold && now[node] >= threshold && result.counts[node]++ == 0)
        result.times[node] = paced.time() - time_step * (now[node] - threshold) / (now[node] - before[node]);
    before.swap(now);
  }
  return result;
}

/// NaN if a node has activated in neither.
inline double largest_difference(const Activation &a, const Activation &b) {
  double largest = 0;
  for (std::size_t node = 0; node < a.times.size() && !std::isnan(largest); ++node)
    largest = std::max(std::abs(a.times[node] - b.times[node]), largest);
  return largest;
}

} // namespace tawara::purkinje::samples
