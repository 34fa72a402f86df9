// Times the cable solver with Stewart's model on trees, in CPU time, and compares the precisions' activation times.
// Usage: purkinje [--loops] [NODES...]. Sizes should ascend, since the memory is the peak of the process so far.

#include <fmt/format.h>

#include <algorithm>
#include <ctime>

#include "../purkinje/networks.h"
#include "tawara/base/resources.h"
#include "tawara/base/simd.h"

namespace tawara::purkinje::samples {
namespace {

using Precision = Cable::Precision;

constexpr std::array<std::pair<Precision, const char *>, 3> precisions{
    {{Precision::single, "Single"}, {Precision::mixed, "Mixed"}, {Precision::full, "Double"}}};

double seconds_since(const std::clock_t start) { return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC; }

void time_steps(const Network &network, const Precision precision, const char *name) {
  const auto n_nodes = static_cast<double>(network.points.size());
  std::clock_t start = std::clock();
  Cable cable(MPI_COMM_SELF, network, time_step, precision);
  const double set_up = seconds_since(start);

  // Neighbours differ as on a front, so that they do not share the rows of the cells' tables.
  cable.set_potential([](const Index node) { return -0.03 + 0.05 * std::sin(0.1 * node); }, [](Index) { return 0.; });
  const int n_steps = std::max(2, static_cast<int>(5e5 / n_nodes));
  std::array<double, 7> times{};
  int step = 0;
  for (double &time : times) {
    start = std::clock();
    for (int k = 0; k < n_steps; ++k)
      cable.advance(++step * time_step);
    time = 1e9 * seconds_since(start) / n_steps / n_nodes;
  }
  std::ranges::sort(times);
  fmt::print("{:>10}{:>10}{:>10.1f}{:>12.2f}{:>14}\n", n_nodes, name, times[times.size() / 2], set_up,
             resources::in_bytes(resources::peak_memory()));
}

void run(std::vector<std::string> sizes) {
  const bool with_loops = std::erase(sizes, "--loops") > 0;
  if (sizes.empty())
    sizes = {"1e4", "1e5", "1e6"};
  fmt::print("On {}\n{:>10}{:>10}{:>10}{:>12}{:>14}\n", simd::target(), "nodes", "precision", "ns", "set-up (s)",
             "peak memory");
  for (const std::string &size : sizes) {
    const Network network = tree(static_cast<Index>(std::stod(size) / (with_loops ? 22 : 10)), 2.5e-3, with_loops);
    for (const auto &[precision, name] : precisions)
      time_steps(network, precision, name);
  }

  const Network network = tree(15, 0.03);
  const Activation exact = activate(network, 0.05, Precision::full);
  for (const auto &[precision, name] : std::span(precisions).first(2))
    fmt::print("{}: activation times of up to {:.1f} ms differ from Double by up to {:.5f} ms\n", name,
               1e3 * std::ranges::max(exact.times),
               1e3 * largest_difference(activate(network, 0.05, precision), exact));
}

} // namespace
} // namespace tawara::purkinje::samples

int main(int argc, char **argv) {
  const tawara::mpi::Session session(argc, argv);
  try {
    tawara::purkinje::samples::run({argv + 1, argv + argc});
  } catch (const std::exception &error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
}
