#include <numeric>

#include "support/support.h"
#include "tawara/fem/discretization.h"
#include "tawara/parameters/reader.h"
#include "tawara/stimuli/stimulus.h"

namespace tawara::stimuli {
namespace {

using testing::HasSubstr;

/// A stimulus of 10 V/s on a cube of 4 mm in cells of 1 mm, before refinement.
struct Paced {
  fem::Space space;
  std::vector<Stimulus> stimuli;

  Paced(const std::string &kind, const std::string &keys, const std::string &mesh_keys = "", const double weight = 1) {
    parameters::Section root;
    fem::Discretization discretization;
    Settings settings;
    discretization.declare(root);
    settings.declare(root);
    parameters::read_text(
        root,
        fmt::format("set Mesh type = Box\nsubsection Box\nset Size = 4e-3 4e-3 4e-3\nset Spacing = 1e-3\nend\n{}\n"
                    "subsection {}\nset Active = true\n{}\n{}\nend\n",
                    mesh_keys, kind,
                    kind == "Source term" ? "" : "set Impulse amplitudes = 10\nset Impulse durations = 1e-3", keys));
    space = fem::make_space(MPI_COMM_WORLD, discretization);
    stimuli = make_stimuli(settings, space, [&](Index) { return weight; });
  }

  /// In mm^3 times the amplitude.
  double total(const int k = 0) const {
    const std::vector<double> &values = stimuli.at(k).load.values;
    return 1e9 * mpi::sum(MPI_COMM_WORLD, std::accumulate(values.begin(), values.end(), 0.0));
  }
};

TEST(Profiles, HaveTheIntegralsOfCeps) {
  for (const auto &[profile, integral] :
       {std::pair{Profile::constant, 2.}, {Profile::c4, 1.}, {Profile::c5, 1.}, {Profile::c_infinity, 1.2069}}) {
    const Pulses pulses{1, 2, 0, HUGE_VAL, profile};
    double sum = 0;
    for (int step = 1; step <= 4000; ++step)
      sum += 1e-3 * pulses.factor(step * 1e-3, 1e-3);
    EXPECT_NEAR(sum, integral, 1e-5);
    EXPECT_NEAR(pulses.factor(2, 1e-3), 1, 1e-12);
  }
  EXPECT_NEAR(height(Profile::c4, 0.1), 1 - 126e-5 + 420e-6 - 540e-7 + 315e-8 - 70e-9, 1e-15);
}

TEST(Pulses, HaveEdgesUntilTheirEndTime) {
  const Pulses pulses{0.1, 0.002, 0.3, 1.0};
  std::vector<double> edges;
  for (double time = pulses.next_edge(0); edges.size() < 20 && std::isfinite(time); time = pulses.next_edge(time))
    edges.push_back(time);
  EXPECT_THAT(edges, testing::Pointwise(testing::DoubleNear(1e-14), {0.1, 0.102, 0.4, 0.402, 0.7, 0.702}));
  EXPECT_EQ(pulses.factor(0.701, 1e-4), 1);
  EXPECT_EQ(pulses.factor(1.001, 1e-4), 0);
  EXPECT_EQ((Pulses{0, 1, 0}).next_edge(1), HUGE_VAL);
}

TEST(PlacesParallel, MaterialsAndSourcesFillTheirCells) {
  EXPECT_NEAR(Paced("Material", "set Material IDs = 1", "", 0.5).total(), 320, 1e-9);
  const Paced source("Source term", "set Amplitudes = -2");
  EXPECT_NEAR(source.total(), -128, 1e-9);
  EXPECT_EQ(source.stimuli[0].pulses.factor(-3, 1e-5), 1);
  EXPECT_EQ(source.stimuli[0].pulses.next_edge(0), HUGE_VAL);
}

TEST(PlacesParallel, ABoundaryReachesOneCellDeep) {
  for (const char *mesh : {"", "set Element type = Tet", "set FE space degree = 2"})
    EXPECT_NEAR(Paced("Boundary", "set Boundary tags = 2", mesh).total(), 10 * 16 * 0.5, 1e-9) << mesh;
  const Paced sites("Boundary", "set Boundary tags = 1 3, 6");
  EXPECT_EQ(sites.stimuli[0].n_nodes, 45);
  EXPECT_EQ(sites.stimuli[1].n_nodes, 25);
  EXPECT_THAT(sites.stimuli[0].nodal.values, testing::Each(10));
}

TEST(PlacesParallel, NodesKeepTheirPlaceAndChargeThroughRefinement) {
  const test::Scratch scratch;
  const std::string keys =
      "set Node files = " + scratch.write("s1.vtx", "# The centre\r\n1\r\nintra\r\n62\r\n").string();
  for (const char *element : {"Hex", "Tet"})
    for (const int times : {0, 1, 2}) {
      const Paced paced("Nodes", keys,
                        fmt::format("set Element type = {}\nset Number of refinements = {}", element, times));
      const linear::SparseVector &nodal = paced.stimuli[0].nodal;
      for (const Index node : nodal.nodes)
        EXPECT_LT(norm(paced.space.points[node] - Point(2e-3, 2e-3, 2e-3)), 1.74e-3);
      // Only the first refinement interpolates linearly.
      EXPECT_NEAR(paced.total(), 10, times < 2 ? 1e-9 : 1) << element << times;
    }
}

TEST(PlacesParallel, ASmoothLayerHasHalfTheCharge) {
  EXPECT_NEAR(Paced("Planar",
                    "set Impulse sites = 2e-3 0 0\nset Impulse normals = 1 0 0\nset Impulse thickness = 4e-3\n"
                    "set Impulse space profile = C5")
                  .total(),
              320, 1e-9);
}

TEST(PlacesParallel, MistakesAreExplained) {
  const test::Scratch scratch;
  const auto error = [](const std::string &kind, const std::string &keys, const double weight = 1) {
    return test::message_of([&] { return Paced(kind, keys, "", weight); });
  };
  EXPECT_THAT(error("Material", "set Material IDs = scar"), HasSubstr("no material scar"));
  EXPECT_THAT(error("Boundary", ""), HasSubstr("Boundary tags"));
  EXPECT_THAT(error("Boundary", "set Boundary tags = 1", 0), HasSubstr("conduction disabled"));
  EXPECT_THAT(error("Nodes", "set Node numbers = 3, 125"), HasSubstr("the last corner is 124"));
  EXPECT_THAT(error("Nodes", "set Node files = " + scratch.write("a.vtx", "3\nintra\n1\n").string()),
              HasSubstr("announces 3"));
}

} // namespace
} // namespace tawara::stimuli
