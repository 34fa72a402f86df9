#include "tawara/measures/activation.h"

#include "support/support.h"
#include "tawara/fem/discretization.h"
#include "tawara/measures/probes.h"
#include "tawara/mesh/box.h"

namespace tawara::measures {
namespace {

using Method = ActivationSettings::Method;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;

/// Shows a map the potential u(node, time) at the given times.
ActivationMap observe(const Method method, const std::vector<char> &conducting, const std::vector<double> &times,
                      const std::function<double(std::size_t, double)> &u, const PotentialScale scale = {},
                      MPI_Comm comm = MPI_COMM_SELF) {
  ActivationSettings settings;
  settings.method = method;
  ActivationMap map(settings, comm, conducting, scale);
  std::vector<double> potential(conducting.size()), change = potential, slope = potential;
  for (std::size_t step = 0; step < times.size(); ++step) {
    const double dt = step > 0 ? times[step] - times[step - 1] : 0;
    for (std::size_t node = 0; node < potential.size(); ++node) {
      const double now = u(node, times[step]);
      change[node] = step > 0 ? now - potential[node] : 0;
      slope[node] = step > 0 ? change[node] / dt : 0;
      potential[node] = now;
    }
    map.record({static_cast<GlobalIndex>(step), times[step], dt, step + 1 == times.size(), potential, change, slope});
  }
  return map;
}

/// In mV, at the times 0 to 5.
const std::vector<std::vector<double>> traces{
    {-85, -80, -20, 20, 10, 0},     // An upstroke.
    {-85, -84, -70, -60, -70, -80}, // Passive spread.
    {20, 25, 10, 5, 3, 1},          // Starts excited.
    {20, -80, -80, -80, 20, 10},    // Starts excited, recovers and fires.
    {-85, -30, 10, -80, 20, 10},    // A second beat that is steeper.
    {-85, -80, -45, -30, -50, -70}, // A failing upstroke.
    {-85, -80, -20, 20, 10, 0},     // Does not conduct.
};
const std::vector<char> conducting{1, 1, 1, 1, 1, 1, 0};
double trace(const std::size_t node, const double time) { return 1e-3 * traces[node][std::lround(time)]; }

TEST(Activation, MaximumSlopeIsTheStartOfTheSteepestStepOfExcitedNodes) {
  const ActivationMap map = observe(Method::maximum_slope, conducting, {0, 1, 2, 3, 4, 5}, trace);
  EXPECT_THAT(map.times(), ElementsAre(1, never, never, 3, 3, 1, never));
  EXPECT_DOUBLE_EQ(map.activated_fraction(), 4.0 / 6);
  EXPECT_EQ(map.latest_time(), 3);
}

TEST(Activation, ThresholdIsTheFirstUpwardCrossingOnAnyScale) {
  const auto expected =
      ElementsAre(DoubleNear(2.5, 1e-12), never, never, DoubleNear(3.8, 1e-12), DoubleNear(1.75, 1e-12), never, never);
  EXPECT_THAT(observe(Method::threshold, conducting, {0, 1, 2, 3, 4, 5}, trace).times(), expected);
  const auto dimensionless = [](const std::size_t node, const double time) { return (trace(node, time) + 0.08) / 0.1; };
  EXPECT_THAT(observe(Method::threshold, conducting, {0, 1, 2, 3, 4, 5}, dimensionless, {0.1, -0.08}).times(),
              expected);
}

TEST(Activation, NothingActivatesAtRest) {
  const auto map =
      observe(Method::maximum_slope, {1}, {0, 1, 2}, [](auto, const double t) { return 1e-6 * t - 0.085; });
  EXPECT_EQ(map.activated_fraction(), 0);
  EXPECT_EQ(map.latest_time(), never);
}

TEST(ActivationParallel, FollowsAFrontWithUnequalSteps) {
  const fem::Space space = fem::make_space(MPI_COMM_WORLD, mesh::make_box({1e-2, 2e-3, 2e-3}, {25e-5}, true), 1);
  std::vector<double> times{0};
  while (times.back() < 0.0122)
    times.push_back(times.back() + (times.size() % 2 == 0 ? 2e-5 : 5e-5));
  const auto arrival = [](const double x) { return 2e-3 + x / 0.5; };
  const auto front = [&](const std::size_t node, const double t) {
    return 0.08 * std::tanh((t - arrival(space.points[node][0])) / 2e-4);
  };
  const auto samples =
      fem::locate(space, {{3.1e-3, 7e-4, 9e-4}, {5e-3, 3e-4, 4e-4}, {5.2e-3, 3e-4, 4e-4}}, [](Index) { return 1.0; });
  for (const Method method : {Method::maximum_slope, Method::threshold}) {
    const auto map = observe(method, std::vector<char>(space.n_owned(), 1), times, front, {}, space.comm());
    const double tolerance = method == Method::threshold ? 1e-6 : 7e-5;
    EXPECT_THAT(map.times_at(samples),
                ElementsAre(DoubleNear(arrival(3.1e-3), tolerance), DoubleNear(arrival(5e-3), tolerance), never));
    EXPECT_DOUBLE_EQ(map.activated_fraction(), 21.0 / 41);
    EXPECT_NEAR(map.latest_time(), arrival(5e-3), tolerance);
  }
}

TEST(ProbesParallel, AreMovedOntoTheMeshOrRefused) {
  const fem::Space space = fem::make_space(MPI_COMM_WORLD, mesh::make_box({4e-3, 2e-3, 2e-3}, {1e-3}, false), 1);
  parameters::Section root;
  std::vector<Point> points;
  const parameters::Key &key = root.add("Probes", points, "Points.");
  std::vector<double> x;
  for (const Point &point : space.points)
    x.push_back(point[0]);
  EXPECT_NEAR(mpi::sum(space.comm(), locate_probes(space, {{4.5e-3, 5e-4, 0}}, key)[0].local_part(x)), 4e-3, 1e-12);
  const auto too_far = [&] { locate_probes(space, {{4, 2, 2}}, key); };
  EXPECT_THAT(test::message_of(too_far), testing::AllOf(HasSubstr("Probes"), HasSubstr("x = 0..4")));
}

} // namespace
} // namespace tawara::measures
