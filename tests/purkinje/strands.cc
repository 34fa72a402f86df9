#include "purkinje/strands.h"

#include "support/support.h"
#include "tawara/base/log.h"
#include "tawara/purkinje/regions.h"

namespace tawara::purkinje {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;

/// A trunk of 10 mm with the tag 1, and branches of 5 mm with the tags 2 and 3.
const std::string forked = R"(# vtk DataFile Version 3.0
fork
ASCII
DATASET POLYDATA
POINTS 4 double
0 0 0  10 0 0  13 4 0  13 -4 0
LINES 3 9
2 0 1  2 1 2  2 1 3
CELL_DATA 3
SCALARS material int
LOOKUP_TABLE default
1 2 3
SCALARS sigma double
LOOKUP_TABLE default
3 2 1
POINT_DATA 4
SCALARS width double
LOOKUP_TABLE default
0.5 0.1 0.1 0.1
SCALARS holed double
LOOKUP_TABLE default
1 1 0 1
)";

/// Assignments are below "Purkinje network".
Network make(const std::vector<std::string> &assignments) {
  parameters::Section root;
  Settings settings;
  settings.declare(root.section("Purkinje network"));
  parameters::Entries entries;
  for (const std::string &assignment : assignments)
    entries.push_back(parameters::parse_assignment("Purkinje network/" + assignment));
  declare_regions(settings, entries);
  parameters::assign(root, entries);
  return make_network(settings, nullptr, MPI_COMM_WORLD);
}

class StrandsParallel : public testing::Test {
protected:
  /// In mm, with elements of 1 mm.
  Network from(const std::string &name, const std::string &content, std::vector<std::string> assignments = {}) const {
    assignments.insert(assignments.begin(), {"Filename=" + scratch_.write(name, content).string(),
                                             "Scaling factor=1e-3", "Element length=1e-3"});
    return make(assignments);
  }
  Network from_fork(const std::vector<std::string> &assignments) const { return from("fork.vtk", forked, assignments); }

  test::Scratch scratch_;
};

int n_cut_off(const Network &network) { return std::ranges::count(distances_along(network, network.roots), HUGE_VAL); }

TEST_F(StrandsParallel, SegmentsAreSubdividedAndTheFirstNodeIsTheRoot) {
  const Network network = from_fork({});
  EXPECT_EQ(network.points.size(), 21);
  for (const Network::Element &element : network.elements)
    EXPECT_NEAR(network.length(element), 1e-3, 1e-12);
  EXPECT_THAT(network.roots, ElementsAre(0));
  EXPECT_THAT(network.leaves, ElementsAre(2, 3));
  EXPECT_EQ(network.cells.at(0).model->name, "Stewart");
  EXPECT_NEAR(network.cells[0].potential, -75.6095, 1e-9);

  const Network inner = from_fork({"Root point=4.2e-3 1e-3 0"});
  EXPECT_NEAR(inner.points[inner.roots.at(0)][0], 4e-3, 1e-12);
  EXPECT_THAT(inner.leaves, ElementsAre(0, 2, 3));
}

TEST_F(StrandsParallel, RepeatsAreMergedAndOtherCellsLeftOut) {
  const Network network = from("soup.obj",
                               "v 9 9 9\nv 0 0 0\nv 1 0 0\nv 1 0 0\nv 2 0 0\nv 2.00001 0 0\nv 3 0 0\nv 0 1 0\n"
                               "g strands\nl 2 3\nl 4 5 6 7\nl 3 2\nl 7 7\nf 2 3 8\n");
  EXPECT_EQ(network.points.size(), 4);
  EXPECT_EQ(network.elements.size(), 3);
  EXPECT_THAT(network.leaves, ElementsAre(3));
  EXPECT_NEAR(distances_along(network, network.roots).at(3), 3e-3, 1e-12);
}

TEST_F(StrandsParallel, EachFileHasItsFactorAndItsRoot) {
  const std::string files = fmt::format("Filename={}, {}", scratch_.write("a.vtk", forked).string(),
                                        scratch_.write("b.obj", "v 0 0 0\nv 0 0 1\nl 1 2\n").string());
  for (const char *roots : {"Root point=", "Root point=0 0 0, 0 0 0"}) {
    const Network network = make({files, "Scaling factor=1e-3, 1e-2", "Element length=1e-3", roots,
                                  "Regions/Second/Networks=2", "Regions/Second/Conductivity=1"});
    EXPECT_EQ(network.points.size(), 32);
    EXPECT_THAT(network.roots, ElementsAre(0, 21));
    EXPECT_EQ(network.elements[19].conductivity, Settings::Strands().conductivity);
    EXPECT_EQ(network.elements[20].conductivity, 1);
  }
  make({files, "Scaling factor=1e-3, 1e-2", "Element length=1e-3", "Root point=0.01 0 0"});
  if (mpi::rank(MPI_COMM_WORLD) == 0) {
    EXPECT_THAT(log::warnings().back(), HasSubstr("b.obj: no root reaches 11 of its 11 nodes"));
  }
}

TEST_F(StrandsParallel, RegionsReplaceFieldsWhichReplaceKeys) {
  const Network network = from_fork(
      {"Fields/Radius=width", "Fields/Conductivity=sigma", "Surface to volume ratio=2e5", "Membrane capacitance=0.02",
       "Cell length=1e-4", "Gap junction share=0.25", "Regions/Left/Material IDs=2", "Regions/Left/Radius=3e-4",
       "Regions/Right/Material IDs=3", "Regions/Right/Conductivity=0.5", "Regions/Right/Ionic model=TTP06",
       "Regions/Right/Ionic model parameters/TTP06/Initial conditions/Transmembrane potential=-0.08"});
  const auto expect = [&](const int k, const double radius, const double conductivity, const int region) {
    const Network::Element &element = network.elements.at(k);
    EXPECT_NEAR(std::sqrt(element.area / M_PI), radius, 1e-12) << k;
    EXPECT_EQ(element.conductivity, conductivity) << k;
    EXPECT_EQ(element.region, region) << k;
    EXPECT_DOUBLE_EQ(element.capacitance, 4000);
    EXPECT_DOUBLE_EQ(element.gap, 2.5e-5);
  };
  expect(0, 4.8e-4, 3, 0);
  expect(9, 1.2e-4, 3, 0);
  expect(10, 3e-4, 2, 0);
  expect(15, 1e-4, 0.5, 1);
  ASSERT_EQ(network.cells.size(), 2);
  EXPECT_EQ(network.cells[1].model->name, "TTP06");
  EXPECT_NEAR(network.cells[1].potential, -80, 1e-9);
}

TEST_F(StrandsParallel, PrepacingGivesTheInitialState) {
  const Network network = from_fork({"Time 0D simulation for variables initialization=0.02"});
  EXPECT_GT(network.cells.at(0).potential, -20); // On the plateau.
}

TEST_F(StrandsParallel, CutsMakeNoLeaves) {
  const auto leaf_heights = [](const Network &network) {
    std::vector<double> heights;
    for (const Index leaf : network.leaves)
      heights.push_back(1e3 * network.points[leaf][1]);
    return heights;
  };
  const Network branch = from_fork({"Block/Points=11.5e-3 2e-3 1e-3"});
  EXPECT_EQ(branch.elements.size(), 19);
  EXPECT_EQ(n_cut_off(branch), 3);
  EXPECT_THAT(leaf_heights(branch), ElementsAre(DoubleNear(4, 1e-9), DoubleNear(-4, 1e-9)));
  EXPECT_EQ(n_cut_off(from_fork({"Block/Points=0.01 0 0", "Block/Distance=1.5e-3"})), 8);

  const Network region = from_fork({"Regions/Left/Material IDs=2", "Regions/Left/Blocked=true"});
  EXPECT_EQ(region.points.size(), 16);
  EXPECT_THAT(leaf_heights(region), ElementsAre(DoubleNear(-4, 1e-9)));

  const Network root = from_fork({"Block/Points=0 0 0"});
  EXPECT_THAT(root.roots, ElementsAre(0));
  EXPECT_EQ(n_cut_off(root), 20);
  EXPECT_EQ(root.leaves.size(), 2);
}

TEST_F(StrandsParallel, MistakesAreNamed) {
  const std::vector<std::pair<std::vector<std::string>, std::string>> mistakes{
      {{"Scaling factor=1"}, "15.3 m across"},
      {{"Scaling factor=1e-6"}, "1.53e-05 m across"},
      {{"Scaling factor=1e-3, 1e-3"}, "one for each of the 1 files"},
      {{"Element length=1e-12"}, "2e+10 nodes"},
      {{"Root point=10 0 0"}, "from the nearest node"},
      {{"Block/Points=10 0 0"}, "from the nearest strand"},
      {{"Fields/Radius=girth"}, "\"sigma\", \"width\""},
      {{"Fields/Conductivity=holed"}, "is 0 at (13, 4, 0) mm"},
      {{"Regions/A/Radius=1e-4"}, "Say where the region is"},
      {{"Regions/A/Material IDs=7"}, "It has 1, 2, 3"},
      {{"Regions/A/Networks=2"}, "last network is number 1"},
      {{"Regions/A/Material IDs=1 2", "Regions/B/Material IDs=2"}, "is also in"},
      {{"Regions/A/Material IDs=1", "Regions/A/Ionic model parameters/Substeps=2"}, "region's Ionic model"},
      {{"Ionic model=TTP06", "Ionic model parameters/TTP06/Cell type=All"}, "cannot be All"}};
  for (const auto &mistake : mistakes)
    EXPECT_THAT(test::message_of([&] { from_fork(mistake.first); }), HasSubstr(mistake.second));
  EXPECT_THAT(test::message_of([&] { from("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"); }), HasSubstr("no lines"));
  EXPECT_THAT(test::message_of([&] { from("b.obj", "v 1 0 0\nv 1 0 0\nl 1 2\n"); }), HasSubstr("zero length"));
  EXPECT_THAT(test::message_of([&] { from("c.obj", "v 0 0 0\nv nan 0 0\nl 1 2\n"); }), HasSubstr("c.obj"));
}

/// Paces the root as a run does. Returns the speed to the farthest node, or 0 if some node stays at rest.
double speed_along_longest_path(const Network &network) {
  const Settings defaults;
  const std::vector<double> distances = distances_along(network, network.roots);
  std::vector<double> stimulus, times(distances.size());
  for (const double distance : distances)
    stimulus.push_back(distance <= defaults.stimulus.length ? defaults.stimulus.amplitude : 0);
  const std::size_t farthest = std::ranges::max_element(distances) - distances.begin();
  Cable cable(MPI_COMM_WORLD, network, defaults.dt, defaults.precision);
  for (int step = 1; step * defaults.dt < distances[farthest] / 2; ++step) {
    const double time = step * defaults.dt;
    cable.advance(time, std::span(stimulus).first(time <= defaults.stimulus.duration ? stimulus.size() : 0));
    if (step % 10 != 0)
      continue;
    for (Index node = 0; node < times.size(); ++node)
      if (times[node] == 0 && cable.potential(node) > -0.02)
        times[node] = time;
    if (std::ranges::min(times) > 0)
      return distances[farthest] / times[farthest];
  }
  return 0;
}

TEST(Strands, OtherGroupsNetworksActivateWholeWithTheDefaults) {
  SKIP_WITHOUT(test::reference_data("purkinje"));
  for (const auto &[name, scaling] : {std::pair{"crtdemo_lv_tree.vtu", "1e-3"},
                                      {"crtdemo_rv_tree.vtu", "1e-3"},
                                      {"shocker_lvrv_um.vtk", "1e-6"},
                                      {"monoalg_planar_um.vtk", "1e-6"}}) {
    Network network = make(
        {"Filename=" + (test::reference_data("purkinje") / name).string(), std::string("Scaling factor=") + scaling});
    const double speed = speed_along_longest_path(network);
    log::info(fmt::format("{}: {:.2f} m/s", name, speed));
    EXPECT_NEAR(speed, 3.5, 1) << name;
    if (!std::string(name).starts_with("crtdemo")) { // The largest are spared, for time.
      const Sides sides(network);
      while (sides.at(network.roots[0]).size() < 3)
        ++network.roots[0];
      const double inner = speed_along_longest_path(network);
      log::info(fmt::format("{}: {:.2f} m/s from a branch point", name, inner));
      EXPECT_NEAR(inner, 3.5, 1) << name;
    }
  }
}

} // namespace
} // namespace tawara::purkinje
