#include "tawara/measures/beats.h"

#include "support/support.h"
#include "tawara/fem/discretization.h"
#include "tawara/measures/singularities.h"
#include "tawara/measures/waves.h"
#include "tawara/mesh/box.h"

namespace tawara::measures {
namespace {

using Method = ActivationSettings::Method;

/// Straight lines between pairs of ms and mV; in s and V.
double polyline(const std::vector<std::array<double, 2>> &knots, const double time) {
  const double t = 1e3 * time;
  for (std::size_t k = 1; k < knots.size(); ++k)
    if (const auto [t0, u0] = knots[k - 1]; t >= t0 && t < knots[k][0])
      return 1e-3 * (u0 + (knots[k][1] - u0) * (t - t0) / (knots[k][0] - t0));
  return 1e-3 * (t < knots[0][0] ? knots[0][1] : knots.back()[1]);
}

/// Shows a tracker u(trace, time), in volts, in steps of 0.1 ms.
BeatTracker observe(const BeatTracker::Rules &rules, const std::size_t n, const double end,
                    const std::function<double(std::size_t, double)> &u) {
  constexpr double dt = 1e-4;
  BeatTracker tracker(rules, std::vector<char>(n, 1));
  std::vector<double> potential(n), change(n), slope(n);
  for (int step = 0; step * dt < end; ++step) {
    for (std::size_t k = 0; k < n; ++k) {
      const double now = rules.scale.from_volts(u(k, step * dt));
      change[k] = now - potential[k];
      slope[k] = change[k] / dt;
      potential[k] = now;
    }
    tracker.record({step, step * dt, step > 0 ? dt : 0, false, potential, change, slope});
  }
  return tracker;
}

TEST(Beats, ADipBeforeTheFrontIsNotRestAndANotchIsNotRepolarisation) {
  const std::vector<std::array<double, 2>> knots{{19, -80}, {20, -90}, {21, 10}, {30, -20}, {50, 20}, {250, -80}};
  for (const PotentialScale scale : {PotentialScale(), PotentialScale{0.1, -0.08}}) {
    const BeatTracker tracker = observe({Method::threshold, 0, {20, 90}, scale}, 1, 0.3,
                                        [&](std::size_t, const double t) { return polyline(knots, t); });
    ASSERT_EQ(tracker.count(0), 1);
    const Beat beat = tracker.beat(0, 0);
    EXPECT_NEAR(beat.activation, 0.0209, 1e-8);
    EXPECT_NEAR(beat.front, 0.0206, 1e-8);
    EXPECT_NEAR(scale.to_volts(beat.peak), 0.02, 1e-8);
    EXPECT_NEAR(scale.factor * beat.steepest, 100, 1e-6);
    EXPECT_NEAR(beat.repolarisations[0], 0.09, 1e-7);
    EXPECT_NEAR(beat.repolarisations[1], 0.23, 1e-7);
  }
}

TEST(Beats, ACellThatStartsAtRestKeepsItThroughASlowingDip) {
  for (const double start : {2, 6}) {
    const std::vector<std::array<double, 2>> knots{{0, -80},         {start, -80},    {start + 2, -83},
                                                   {start + 4, -84}, {start + 5, 20}, {start + 105, -80}};
    const auto creeping = [&](std::size_t, const double t) { return polyline(knots, t) - 1e-4 * t * t; };
    const BeatTracker tracker = observe({Method::threshold, 0, {90}}, 1, 0.12, creeping);
    EXPECT_NEAR(tracker.beat(0, 0).repolarisations[0], 1e-3 * (start + 95), 1e-5);
  }
}

TEST(Beats, RestFollowsAnInitialStateThatIsStillSettling) {
  const std::vector<std::array<double, 2>> knots{{0, -70}, {4, -77}, {8, -80}, {9, -80}, {10, 20}, {110, -80}};
  const BeatTracker tracker =
      observe({Method::threshold, 0, {90}}, 1, 0.12, [&](std::size_t, const double t) { return polyline(knots, t); });
  EXPECT_NEAR(tracker.beat(0, 0).repolarisations[0], 0.1, 1e-7);
}

TEST(Beats, TheFirstAndTheLatestOfManyAreKept) {
  const BeatTracker tracker = observe({Method::threshold, 0, {90}, {}, 2}, 2, 0.73, [](std::size_t k, const double t) {
    return k == 1 ? -0.08 : polyline({{10, -80}, {11, 20}, {61, -80}}, std::fmod(t, 0.1));
  });
  EXPECT_EQ(tracker.count(0), 8);
  EXPECT_EQ(tracker.beat(0, 0).cycle_length, never);
  EXPECT_NEAR(tracker.beat(0, 1).cycle_length, 0.1, 1e-8);
  EXPECT_NEAR(tracker.beat(0, 1).diastolic_interval, 0.0548, 1e-7);
  EXPECT_EQ(tracker.beat(0, 4).activation, never);
  EXPECT_EQ(tracker.beat(0, 7).duration(0), never);
  EXPECT_NEAR(tracker.last_beat(0).activation, 0.6108, 1e-8);
  EXPECT_EQ(tracker.last_beat(1).activation, never);
}

double everywhere(Index) { return 1; }

/// 8 mm long, in cells of 0.5 mm.
fem::Space box(const double width, const double height, const bool simplices, const int degree = 1) {
  return fem::make_space(MPI_COMM_WORLD, mesh::make_box({8e-3, width, height}, {5e-4, 5e-4, 5e-4}, simplices), degree);
}

TEST(WavesParallel, ABlockedWaveDoesNotShiftTheNext) {
  const fem::Space cable = box(0, 0, false);
  const auto is_missed = [&](const std::size_t node) { return cable.points[node][0] > 3.2e-3; };
  const BeatTracker tracker =
      observe({Method::threshold, 0, {90}, {}, 5}, cable.n_owned(), 0.3, [&](const std::size_t node, const double t) {
        if (t > 0.1 && t < 0.2 && is_missed(node))
          return -0.08;
        return polyline({{10, -80}, {11, 20}, {61, -80}}, std::fmod(t, 0.1) - cable.points[node][0]);
      });
  Waves waves(cable, everywhere, tracker);
  for (int wave = 0; wave < 3; ++wave) {
    const std::vector<int> beats = waves.next().value();
    for (Index node = 0; node < cable.n_owned(); ++node)
      EXPECT_EQ(beats[node], is_missed(node) ? (std::array{0, -1, 1}[wave]) : wave);
  }
  EXPECT_FALSE(waves.next());
}

TEST(WavesParallel, FrontsKeepTheirVelocityUpToACollision) {
  for (const bool simplices : {false, true})
    for (const int degree : {1, 2}) {
      const fem::Space space = box(1e-3, 1e-3, simplices, degree);
      std::vector<double> times;
      for (Index node = 0; node < space.n_owned(); ++node)
        times.push_back(0.01 - std::abs(space.points[node][0] - 4e-3) / 0.5);
      const std::vector<Point> velocities = conduction_velocities(space, everywhere, times, 3);
      for (Index node = 0; node < space.n_owned(); ++node)
        if (const double x = space.points[node][0] - 4e-3; std::abs(x) > 4e-4) {
          EXPECT_LT(norm(velocities[node] - Point(x < 0 ? 0.5 : -0.5, 0, 0)), 0.01) << x;
        }
    }
}

TEST(SingularitiesParallel, ARotorIsFoundOnceWithItsSense) {
  for (const bool simplices : {false, true})
    for (const double height : {0.0, 1e-3})
      for (const Point centre : {Point(3.1e-3, 2.3e-3, 0), Point(3.25e-3, 2.25e-3, 0)}) {
        const fem::Space space = box(4e-3, height, simplices);
        std::vector<double> now, before;
        for (const Point &point : space.points) { // The pattern has turned anticlockwise by a right angle.
          before.push_back((point - centre)[0]);
          now.push_back((point - centre)[1]);
        }
        const std::vector<Singularity> found = SingularityFinder(space, everywhere).find(now, before);
        ASSERT_EQ(found.size(), height > 0 ? 2 : 1);
        for (const auto &[at, chirality] : found) {
          EXPECT_LT(std::hypot(at[0] - centre[0], at[1] - centre[1]), 1e-12);
          EXPECT_EQ(chirality, height > 0 && at[2] < height / 2 ? -1 : 1);
        }
      }
}

} // namespace
} // namespace tawara::measures
