#include "support/support.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/fem/discretization.h"
#include "tawara/mesh/box.h"
#include "tawara/parameters/reader.h"
#include "tawara/stimuli/stimulus.h"

namespace tawara::stimuli {
namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;
using Times = std::vector<double>;

/// The pulses of two cubes and a boundary, all from 0.01 s and for 2 ms.
std::vector<Pulses> pulses_of(const std::string &protocol, const std::string &cubic = "") {
  constexpr const char *timing =
      "set Active = true\nset Impulse amplitudes = 10\nset Impulse durations = 2e-3\nset Impulse initial times = 0.01";
  parameters::Section root;
  Settings settings;
  settings.declare(root);
  parameters::read_text(
      root, fmt::format("subsection Cubic\n{0}\nset Impulse sites = 0 0 0, 1e-3 0 0\n"
                        "set Impulse length = 1e-3\n{1}\nend\nsubsection Boundary\n{0}\nset Boundary tags = 1\nend\n"
                        "subsection Protocol\n{2}\nend\n",
                        timing, cubic, protocol));
  const fem::Space space = fem::make_space(MPI_COMM_WORLD, mesh::make_box({1e-3, 1e-3, 1e-3}, {5e-4}, false), 1);
  std::vector<Pulses> pulses;
  for (const Stimulus &stimulus : make_stimuli(settings, space, [](Index) { return 1.0; }))
    pulses.push_back(stimulus.pulses);
  return pulses;
}

/// By the edges, which must agree with the steps that are on.
void expect_starts(const Pulses &pulses, const Times &expected) {
  Times starts;
  for (double time = pulses.next_edge(0); std::isfinite(time); time = pulses.next_edge(pulses.next_edge(time))) {
    starts.push_back(time);
    EXPECT_NEAR(pulses.next_edge(time), time + 2e-3, 1e-12);
  }
  EXPECT_THAT(starts, Pointwise(DoubleNear(1e-12), expected));

  constexpr double dt = 1e-4;
  Times on, expected_on;
  for (int step = 0; step < 50000; ++step)
    if (pulses.factor(step * dt, dt) == 1)
      on.push_back(step * dt);
  for (const double start : expected)
    for (int step = 1; step <= 20; ++step)
      expected_on.push_back(start + step * dt);
  EXPECT_THAT(on, Pointwise(DoubleNear(1e-12), expected_on));
}

TEST(Protocol, GivesEveryStimulusItsTrainAndPrematurePulses) {
  for (const Pulses &pulses :
       pulses_of("set S1 periods = 0.6, 0.5\nset S1 counts = 3, 2\nset Coupling intervals = 0.3, 0.25"))
    expect_starts(pulses, {0.01, 0.61, 1.21, 1.71, 2.21, 2.51, 2.76});
}

TEST(Protocol, MovesPrematurePulsesToTheNamedStimuli) {
  const std::vector<Pulses> pulses = pulses_of(
      "set S1 periods = 0.6\nset S1 counts = 2\nset Coupling intervals = 0.3, 0.25\n"
      "set Premature stimuli = cubic  2, Boundary");
  expect_starts(pulses.at(0), {0.01, 0.61});
  expect_starts(pulses.at(1), {0.91, 1.16});
  expect_starts(pulses.at(2), {0.91, 1.16});
}

TEST(Protocol, RefusesKeysThatDoNotFit) {
  const auto error = [](const std::string &protocol, const std::string &cubic = "") -> std::string {
    try {
      pulses_of(protocol, cubic);
    } catch (const InputError &failure) {
      return failure.what();
    }
    return "";
  };
  EXPECT_THAT(error("set S1 periods = 0.6"), HasSubstr("number of its pulses"));
  EXPECT_THAT(error("set S1 counts = 3"), HasSubstr("needs a period"));
  EXPECT_THAT(error("set S1 periods = 1, 2, 3\nset S1 counts = 1, 2"), HasSubstr("2 counts for 3 periods"));
  EXPECT_THAT(error("set S1 periods = 1\nset S1 counts = 2000000000"), HasSubstr("at most"));
  EXPECT_THAT(error("set Coupling intervals = 1e-3"), HasSubstr("longer than the Protocol's interval"));
  EXPECT_THAT(error("set Coupling intervals = 0.3", "set Impulse period = 1"), HasSubstr("Impulse period"));
  EXPECT_THAT(error("set Premature stimuli = Cubic 3"), HasSubstr("Cubic 1, Cubic 2, Boundary 1"));
  EXPECT_THAT(error("set Premature stimuli = Cubic, Boundary"), HasSubstr("no stimulus for S1"));
}

TEST(Protocol, WarnsOfPulsesThatAreNeverGiven) {
  EXPECT_EQ(pulses_of("set Premature stimuli = Cubic").size(), 1U);
  EXPECT_THAT(log::warnings().back(), HasSubstr("no Coupling intervals"));
  warn_of_missed_pulses({{"Cubic 1", pulses_of("set Coupling intervals = 0.3").front(), {}, {}, 0}}, 0, 0.2, 1e-4);
  EXPECT_THAT(log::warnings().back(), HasSubstr("before the last pulse"));
}

} // namespace
} // namespace tawara::stimuli
