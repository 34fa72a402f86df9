#include <algorithm>
#include <map>

#include "networks.h"
#include "support/support.h"

namespace tawara::purkinje::samples {
namespace {

using Precision = Cable::Precision;

TEST(Fronts, TwoMeetInALoopAndAnnihilate) {
  // A trunk, and then a triangle of 30, 40 and 50 mm.
  Network network = root();
  for (const Point &point : {Point(0.01, 0, 0), Point(0.04, 0, 0), Point(0.01, 0.04, 0)})
    add_node(network, point);
  for (const auto &[from, to] : {std::pair{0, 1}, {1, 2}, {2, 3}, {1, 3}})
    join(network, from, to);
  const Activation activation = activate(network, 0.5);
  EXPECT_THAT(activation.counts, testing::Each(1));
  const auto last = std::ranges::max_element(activation.times) - activation.times.begin();
  EXPECT_NEAR(distances_along(network, {0})[last], 0.07, element_length);
}

TEST(Fronts, HundredsOfLoopsActivateWhole) {
  const Network network = tree(300, 5e-3, true);
  ASSERT_GT(network.elements.size() + 1 - network.points.size(), 200);
  const Activation activation = activate(network, 0.022);
  EXPECT_THAT(activation.counts, testing::Each(1));
  const std::vector<double> distances = distances_along(network, {0});
  const auto farthest = std::ranges::max_element(distances) - distances.begin();
  const double speed = (distances[farthest] - distances[1]) / (activation.times[farthest] - activation.times[1]);
  fmt::print("{} loops, {:.2f} m/s\n", network.elements.size() + 1 - network.points.size(), speed);
  EXPECT_NEAR(speed, 3.5, 1);
}

TEST(Fronts, LowerPrecisionsKeepTheActivationTimes) {
  const Network network = tree(7, 0.02);
  const Activation exact = activate(network, 0.03, Precision::full);
  for (const Precision precision : {Precision::mixed, Precision::single})
    EXPECT_LT(largest_difference(activate(network, 0.03, precision), exact), 5e-5);
}

TEST(FrontsParallel, RanksAgreeToTheBit) {
  Network regions = tree(12, 2e-3, true), tiny = root();
  regions.cells.push_back(ionic::default_cell(ionic::find_model("TTP06")));
  regions.cells.push_back(regions.cells[0]); // Has no elements.
  for (std::size_t e = 50; e < regions.elements.size(); e += 9)
    regions.elements[e].region = 1;
  join(tiny, 0, add_node(tiny, {1e-3, 0, 0})); // One rank holds all its cells.
  for (const Network &network : {regions, tiny})
    for (const Precision precision : {Precision::mixed, Precision::full, Precision::single}) {
      Paced alone(MPI_COMM_SELF, network, precision), shared(MPI_COMM_WORLD, network, precision);
      while (alone.time() < 3e-3) {
        alone.step();
        shared.step();
      }
      EXPECT_GT(alone.cable.potential(0), -0.02);
      EXPECT_EQ(shared.cable.potential(), alone.cable.potential());
    }
}

/// Keeps each rank's own arrays.
struct Memory final : NumberedArchive {
  bool loading = false;
  std::map<std::string, std::vector<double>> arrays;

  template <typename T>
  bool copy(const std::string &name, const std::span<T> values) {
    if (loading && !arrays.contains(name))
      return false;
    if (loading)
      std::ranges::copy(arrays.at(name), values.begin());
    else
      arrays[name].assign(values.begin(), values.end());
    return true;
  }
  bool is_loading() const override { return loading; }
  void add_group(const std::string &, std::span<const Index>) override {}
  void add_numbered_group(const std::string &, std::span<const GlobalIndex>) override {}
  bool array(const std::string &name, const std::span<double> values) override { return copy(name, values); }
  bool array(const std::string &name, const std::span<float> values) override { return copy(name, values); }
  bool number(const std::string &name, double &value) override { return copy(name, std::span(&value, 1)); }
};

TEST(FrontsParallel, AResumedCableMatchesTheUnbrokenOne) {
  const Network network = tree(12, 2e-3, true);
  const std::vector<Cable::Terminal> terminals{{0, 1e-4}, {1, 1e-4}, {5, 1e-4}};
  for (const Precision precision : {Precision::mixed, Precision::full, Precision::single}) {
    const auto advance = [](Cable &cable) {
      for (int step = 1; step <= 50; ++step)
        cable.advance(step * time_step, {}, std::array{0.02, 0., -0.08});
    };
    Cable unbroken(MPI_COMM_WORLD, network, time_step, precision, terminals),
        resumed(MPI_COMM_WORLD, network, time_step, precision, terminals);
    advance(unbroken);
    Memory memory;
    unbroken.archive(memory);
    memory.loading = true;
    resumed.archive(memory);
    advance(unbroken);
    advance(resumed);
    EXPECT_EQ(resumed.potential(), unbroken.potential());
  }
}

TEST(FrontsParallel, EveryRankSaysWhereItDiverged) {
  const Network network = tree(3, 2e-3);
  Cable cable(MPI_COMM_WORLD, network, time_step, Precision::mixed);
  std::vector<double> stimulus(network.points.size());
  stimulus[1] = 1e6;
  EXPECT_THAT(test::message_of([&] { cable.advance(time_step, stimulus); }),
              testing::HasSubstr("diverged at time t = 1e-05 s, at (10"));
}

} // namespace
} // namespace tawara::purkinje::samples
