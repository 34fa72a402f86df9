#include <numbers>
#include <numeric>

#include "support/support.h"
#include "tawara/base/log.h"
#include "tawara/fem/discretization.h"
#include "tawara/mesh/box.h"
#include "tawara/parameters/reader.h"
#include "tawara/stimuli/stimulus.h"

namespace tawara::stimuli {
namespace {

using std::numbers::pi;
using testing::AllOf;
using testing::HasSubstr;

/// A cube of 4 mm in cells of 0.25 mm.
const fem::Space &cube() {
  static const fem::Space space =
      fem::make_space(MPI_COMM_WORLD, mesh::make_box({4e-3, 4e-3, 4e-3}, {25e-5}, false), 1);
  return space;
}

/// One active shape at the cube's centre; `keys` may override these.
std::vector<Stimulus> make(const std::string &shape, const std::string &keys, const double weight = 1) {
  parameters::Section root;
  Settings settings;
  settings.declare(root);
  parameters::read_text(root, fmt::format("subsection {}\nset Active = true\nset Impulse sites = 2e-3 2e-3 2e-3\n"
                                          "set Impulse amplitudes = 10\nset Impulse durations = 2e-3\n{}\nend\n",
                                          shape, keys));
  return make_stimuli(settings, cube(), [&](Index) { return weight; });
}

/// In mm^3 times the amplitude.
double total(const Stimulus &stimulus) {
  const std::vector<double> &values = stimulus.load.values;
  return 1e9 * mpi::sum(MPI_COMM_WORLD, std::accumulate(values.begin(), values.end(), 0.0));
}

std::vector<int> steps_on(const Pulses &pulses, const double dt, const int first, const int last) {
  std::vector<int> steps;
  for (int step = first; step <= last; ++step)
    if (pulses.factor(step * dt, dt) == 1)
      steps.push_back(step);
  return steps;
}

TEST(Pulses, AreOnForExactlyTheirSteps) {
  for (const double dt : {1e-6, 2.5e-5, 5e-5, 1e-4})
    for (const int beat : {0, 1, 7, 999}) {
      const int before = static_cast<int>(std::lround((0.003 + 0.3 * beat) / dt));
      std::vector<int> expected(std::lround(2e-3 / dt));
      std::iota(expected.begin(), expected.end(), before + 1);
      EXPECT_EQ(steps_on({0.003, 2e-3, 0.3}, dt, before - 30, before + 3000), expected);
    }
}

TEST(Pulses, OffTheGridCoverTheStepsThatEndInThem) {
  EXPECT_THAT(steps_on({1.5e-4, 2.4e-4, 0}, 1e-4, 0, 100), testing::ElementsAre(2, 3));
  EXPECT_THAT(steps_on({0, 2e-4, 2e-4}, 1e-4, 0, 5), testing::ElementsAre(1, 2, 3, 4, 5));
}

TEST(Pulses, ThatNeverFireAreReported) {
  const auto warning = [](const Pulses &pulses) {
    const std::size_t before = log::warnings().size();
    warn_of_missed_pulses({{"Cubic 1", pulses, {}, {}, 0}}, 0, 0.1, 1e-4);
    return log::warnings().size() > before ? log::warnings().back() : "none";
  };
  EXPECT_EQ(warning({0, 1e-4, 0}), "none");
  EXPECT_EQ(warning({-0.01, 2e-3, 0.05}), "none");
  EXPECT_THAT(warning({0, 5e-5, 0}), HasSubstr("never applied"));
  EXPECT_THAT(warning({7e-5, 5e-5, 0}), HasSubstr("a whole step"));
  EXPECT_THAT(warning({5, 2e-3, 0}), HasSubstr("the run ends at 0.1 s"));
}

TEST(StimuliParallel, LoadsAddUpToTheShapesVolumes) {
  EXPECT_NEAR(total(make("Cubic", "set Impulse length = 1.5e-3")[0]), 10 * 1.5 * 1.5 * 1.5, 1e-9);
  EXPECT_NEAR(total(make("Plane", "set Impulse thickness = 5e-4\nset Impulse normals = 0 -3 0")[0]), 10 * 8, 1e-9);
  // A ball's surface cuts through cells, where quadrature is only first-order.
  EXPECT_NEAR(total(make("Spherical", "set Impulse radii = 1.5e-3")[0]), 10 * 4 * pi / 3 * std::pow(1.5, 3), 2);
  EXPECT_NEAR(total(make("Gaussian", "set Impulse standard deviations = 4e-4")[0]),
              10 * std::pow(2 * pi * 0.4 * 0.4, 1.5), 1e-3);
}

TEST(StimuliParallel, NodesOnTheEdgeOfAShapeAreInside) {
  const Stimulus stimulus = make("Cubic", "set Impulse length = 1.5e-3")[0];
  EXPECT_EQ(stimulus.n_nodes, 7 * 7 * 7);
  EXPECT_EQ(stimulus.nodal.nodes, stimulus.load.nodes);
  EXPECT_THAT(stimulus.nodal.values, testing::Each(10));
}

TEST(StimuliParallel, ListsRunParallelOrRepeat) {
  const auto sites = make("Cubic",
                          "set Impulse sites = 0 0 0, 2e-3 2e-3 2e-3\nset Impulse length = 1e-3\n"
                          "set Impulse amplitudes = 8, -3\nset Impulse period = 0.5");
  ASSERT_EQ(sites.size(), 2U);
  EXPECT_NEAR(total(sites[0]), 1, 1e-9);
  EXPECT_NEAR(total(sites[1]), -3, 1e-9);
  EXPECT_EQ(sites[1].pulses.period, 0.5);

  const auto times = make("Cubic", "set Impulse length = 1e-3\nset Impulse initial times = 0, 0.3, 0.5");
  ASSERT_EQ(times.size(), 3U);
  EXPECT_EQ(times[2].name, "Cubic 3");
  EXPECT_EQ(times[2].pulses.start, 0.5);
}

TEST(StimuliParallel, MistakesAreExplained) {
  const auto error = [](const std::string &shape, const std::string &keys, const double weight = 1) {
    return test::message_of([&] { make(shape, keys, weight); });
  };
  EXPECT_THAT(
      error("Cubic", "set Impulse sites = 2 2 2\nset Impulse length = 1"),
      AllOf(HasSubstr("Cubic 1"), HasSubstr("x = 1500..2500"), HasSubstr("x = 0..4"), HasSubstr("millimetres")));
  EXPECT_THAT(error("Spherical", "set Impulse radius = 1e-6"), HasSubstr("smaller than a cell"));
  EXPECT_THAT(error("Spherical", "set Impulse radius = 1e-3", 0), HasSubstr("conduction disabled"));
  EXPECT_THAT(error("Gaussian", "set Impulse sites = -5e-3 0 0\nset Impulse standard deviations = 1e-3"),
              HasSubstr("touches no conducting tissue"));
  EXPECT_THAT(error("Cubic", ""), HasSubstr("Impulse length"));
  EXPECT_THAT(error("Cubic", "set Impulse length = 1e-3, 2e-3"), AllOf(HasSubstr("length"), HasSubstr("2 items")));
  EXPECT_THAT(error("Cubic", "set Impulse length = 1e-3\nset Impulse period = 1e-3"), HasSubstr("longer than"));
  EXPECT_THAT(error("Planar", "set Impulse thickness = 1e-3\nset Impulse normals = 0 0 0"), HasSubstr("zero vector"));

  EXPECT_TRUE(make("Cubic", "set Active = false").empty());
  EXPECT_THAT(log::warnings().back(), HasSubstr("Active is false"));
}

} // namespace
} // namespace tawara::stimuli
