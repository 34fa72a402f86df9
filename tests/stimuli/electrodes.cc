#include "tawara/stimuli/electrodes.h"

#include <algorithm>

#include "support/support.h"
#include "tawara/fem/discretization.h"
#include "tawara/parameters/reader.h"

namespace tawara::stimuli {
namespace {

using testing::HasSubstr;

std::string active(const std::string &kind, const std::string &place, const std::string &keys) {
  return fmt::format("subsection {}\nsubsection {}\nset Active = true\n{}\nend\nend\n", kind, place, keys);
}

const std::string one_ampere = "set Impulse amplitudes = 1\nset Impulse durations = 1e-3\n";
const std::string ground = active("Ground", "Boundary", "set Boundary tags = 2");

/// Electrodes on a cube of 4 mm in cells of 1 mm, for 100 steps of 0.1 ms.
struct Wired {
  parameters::Section root;
  fem::Discretization discretization;
  ElectrodeSettings settings;
  fem::Space space;
  std::vector<Stimulus> electrodes;

  /// With `is_cut`, nothing conducts from x = 1 to 2 mm.
  explicit Wired(const std::string &keys, const bool is_cut = false) {
    discretization.declare(root);
    settings.declare(root);
    parameters::read_text(
        root, "set Mesh type = Box\nsubsection Box\nset Size = 4e-3 4e-3 4e-3\nset Spacing = 1e-3\nend\n" + keys);
    space = fem::make_space(MPI_COMM_WORLD, discretization);
    const auto extent = [&](const Index cell) {
      const auto is_in_gap = [&](const Index node) { return std::abs(space.points[node][0] - 1.5e-3) < 0.6e-3; };
      return is_cut && std::ranges::all_of(space.nodes(cell), is_in_gap) ? 0. : 1.;
    };
    electrodes = make_electrodes(settings, space, extent, {0, 1e-4, 100});
  }

  /// The sum of the first current's load times a function of the position in mm.
  double moment(const std::function<double(const Point &)> &f) const {
    const linear::SparseVector &load = std::ranges::find(electrodes, Stimulus::Kind::current, &Stimulus::kind)->load;
    double sum = 0;
    for (std::size_t k = 0; k < load.nodes.size(); ++k)
      sum += load.values[k] * f(1e3 * space.points[load.nodes[k]]);
    return mpi::sum(MPI_COMM_WORLD, sum);
  }
};

std::string fault_of(const std::string &keys, const bool is_cut = false) {
  try {
    const Wired wired(keys, is_cut);
    return "";
  } catch (const InputError &error) {
    return error.what();
  }
}

TEST(Electrodes, AShapeSmallerThanACellIsAPoint) {
  for (const double radius : {0., 1e-5, 4e-4}) {
    const std::string site = fmt::format("set Impulse sites = 1.3e-3 2.2e-3 0.6e-3\nset Impulse radius = {}\n", radius);
    const Wired wired(active("Current", "Spherical", site + one_ampere) + ground);
    for (int d = 0; d < 3; ++d)
      EXPECT_NEAR(wired.moment([&](const Point &x) { return x[d]; }), Point(1.3, 2.2, 0.6)[d], 1e-9);
    EXPECT_EQ(Wired(active("Ground", "Spherical", site)).electrodes.front().n_nodes, 1);
  }
}

TEST(Electrodes, AThinLayerSpansTheMesh) {
  const std::string layer =
      "set Impulse sites = 1.3e-3 0 0\nset Impulse normals = 1 0 0\nset Impulse thickness = 1e-6\n";
  EXPECT_EQ(Wired(active("Ground", "Planar", layer)).electrodes.front().n_nodes, 25);
  const Wired wired(active("Current", "Planar", layer + one_ampere) + ground);
  EXPECT_NEAR(wired.moment([](const Point &x) { return x[1]; }), 2, 1e-9);
  EXPECT_NEAR(wired.moment([](const Point &x) { return x[0]; }), 1.3, 0.25);
}

TEST(Electrodes, ACurrentCrossesAFaceEvenly) {
  for (const char *type : {"Hex", "Tet"}) {
    const Wired wired(fmt::format("set Element type = {}\nset FE space degree = 2\n", type) + ground +
                      active("Current", "Boundary", "set Boundary tags = 1\n" + one_ampere));
    EXPECT_NEAR(wired.moment([](const Point &x) { return 1 + x[0]; }), 1, 1e-12);
    EXPECT_NEAR(wired.moment([](const Point &x) { return x[1] * x[1]; }), 16. / 3, 1e-12);
  }
}

TEST(Electrodes, PulsesAtOnePlaceShareAField) {
  const Wired wired(ground + active("Current", "Boundary",
                                    "set Boundary tags = 1\nset Impulse amplitudes = 2, -1\nset Impulse initial times "
                                    "= 0, 1e-3\nset Impulse durations = 1e-3"));
  const std::vector<DrivenElectrode> driven = driven_electrodes(MPI_COMM_WORLD, wired.electrodes);
  ASSERT_EQ(driven.size(), 1U);
  EXPECT_EQ(driven[0].waveform.factor(1e-3, 1e-4), 1);
  EXPECT_EQ(driven[0].waveform.factor(2e-3, 1e-4), -0.5);
  EXPECT_EQ(driven[0].waveform.factor(3e-3, 1e-4), 0);
}

TEST(Electrodes, CurrentsMustCancelInEveryStepAndPiece) {
  const auto plate = [](const std::string &keys) {
    return active("Current", "Boundary", "set Boundary tags = 1\n" + one_ampere + keys);
  };
  const std::string sink = active("Current", "Cubic",
                                  "set Impulse sites = 3e-3 2e-3 2e-3\nset Impulse length = 2e-3\nset Impulse "
                                  "amplitudes = -1\nset Impulse durations = 1e-3");
  EXPECT_EQ(fault_of(plate("") + sink), "");
  EXPECT_EQ(fault_of(plate("") + ground), "");
  EXPECT_EQ(fault_of(plate("set Impulse period = 0.02") + sink), ""); // The run ends before the second pulse.
  EXPECT_THAT(fault_of(plate("set Impulse period = 0.007") + sink), HasSubstr("at 0.0071 s"));
  EXPECT_THAT(fault_of(plate("set Impulse durations = 1.1e-3") + sink), HasSubstr("at 0.0011 s"));
  EXPECT_THAT(fault_of(plate("set Impulse time profile = C4") + sink), HasSubstr("at 0.0001 s"));
  EXPECT_THAT(fault_of(plate("") + sink, true), HasSubstr("has no ground"));
  EXPECT_THAT(fault_of(plate("") + ground, true), HasSubstr("sum to 1 A"));
}

TEST(Electrodes, VoltagesThatMeetMustAgree) {
  const auto plates = [](const std::string &tags, const std::string &keys) {
    return ground +
           active("Voltage", "Boundary", "set Impulse durations = 1e-3\nset Boundary tags = " + tags + "\n" + keys);
  };
  EXPECT_EQ(fault_of(plates("1, 1", "set Impulse amplitudes = 1, -1\nset Impulse initial times = 0, 1e-3")), "");
  EXPECT_THAT(fault_of(plates("1, 1", "set Impulse amplitudes = 1, -1\nset Impulse initial times = 0, 5e-4")),
              HasSubstr("share nodes"));
  EXPECT_THAT(fault_of(plates("3", "set Impulse amplitudes = 1")), HasSubstr("hold 0 V and 1 V"));
}

} // namespace
} // namespace tawara::stimuli
