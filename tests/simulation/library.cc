#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/support.h"
#include "tawara/base/text.h"
#include "tawara/tawara.h"

namespace tawara {
namespace {

using test::message_of;
using testing::DoubleNear;
using testing::Each;
using testing::HasSubstr;
using testing::Pointwise;

const std::string box = "Electrophysiology/Mesh and space discretization/", solver = "Electrophysiology/Time solver/",
                  volume = "Electrophysiology/Physical constants and models/Volumetric parameters/",
                  cell = volume + "Ionic model parameters/";
constexpr double length = 2e-3, diffusivity = 1e-4, dt = 2e-5, final_time = 2e-3;

/// A passive membrane that rests at -80 mV, a gate that closes, and a signed state that counts time.
CellModel passive(const std::string &name) {
  CellModel model;
  model.name = name;
  model.initial_potential = -80;
  model.states = {{"gate", 1}, {"age", -1, "ms"}};
  model.constants = {{"leak", 0.1, "1/ms"}, {"tau", 4, "ms"}};
  model.equations = [](const double V, auto, const auto c, const auto rates) {
    rates[0] = Rate::gate(0, c[1]);
    rates[1] = {1};
    return c[0] * (V + 80);
  };
  return model;
}

class LibraryParallel : public testing::Test {
protected:
  static void SetUpTestSuite() { register_cell_model(passive("Passive")); }

  Simulation::Options strip(std::vector<std::string> changes = {}, const std::string &folder = "run") const {
    changes.insert(changes.begin(),
                   {box + "Mesh type=Box", box + "Box/Size=2e-3 0.1e-3 0", box + "Box/Spacing=0.05e-3",
                    solver + "Time step=2e-5", solver + "Final time=2e-3", solver + "BDF order=2",
                    volume + "Ionic model=Passive", volume + "Monodomain conductivities/Longitudinal conductivity=1e-4",
                    "Electrophysiology/Output/Enable output=false"});
    return {.overrides = changes, .output_directory = scratch / folder, .quiet = true};
  }

  /// The slowest mode along the strip.
  static std::vector<double> cosine(const Simulation &simulation, const double amplitude, const double mean) {
    std::vector<double> values;
    for (const auto &position : simulation.positions())
      values.push_back(mean + amplitude * std::cos(std::numbers::pi * position[0] / length));
    return values;
  }

  test::Scratch scratch;
};

TEST_F(LibraryParallel, WrittenFieldsDecayAsTheyShouldWithAnyIntegrator) {
  for (const std::string integrator : {"BDF", "RL2", "RK4"}) {
    SCOPED_TRACE(integrator);
    Simulation simulation(strip({cell + "Integrator=" + integrator, cell + "Passive/Physical constants/tau=2"}));
    EXPECT_THAT(simulation.potential(), Each(DoubleNear(-0.08, 1e-12)));
    simulation.set_potential(cosine(simulation, 0.01, -0.08));
    simulation.set_state("gate", cosine(simulation, 0.2, 0.5));
    EXPECT_EQ(simulation.potential(), cosine(simulation, 0.01, -0.08));
    EXPECT_EQ(simulation.state("gate"), cosine(simulation, 0.2, 0.5));
    simulation.run();

    // A flat history costs BDF2 half a step.
    const double left = std::exp(-(100 + diffusivity * std::pow(std::numbers::pi / length, 2)) * final_time);
    EXPECT_THAT(simulation.potential(), Pointwise(DoubleNear(3e-5), cosine(simulation, 0.01 * left, -0.08)));
    EXPECT_THAT(simulation.state("gate"),
                Pointwise(DoubleNear(2e-3), cosine(simulation, 0.2 / std::numbers::e, 0.5 / std::numbers::e)));
    EXPECT_THAT(simulation.state("age"), Each(DoubleNear(1, 0.011)));
    EXPECT_THAT(simulation.activation_times(), Each(-1));
  }
}

TEST_F(LibraryParallel, NodesAreNumberedOnceEach) {
  const Simulation simulation(strip());
  std::vector<GlobalIndex> counts(41 * 3);
  for (const std::int64_t number : simulation.node_numbers())
    ++counts.at(number);
  mpi::reduce(MPI_COMM_WORLD, MPI_SUM, std::span(counts));
  EXPECT_THAT(counts, Each(1));
}

TEST_F(LibraryParallel, AnObserverSeesEveryStepAndMayDriveTheTissue) {
  Simulation simulation(strip({cell + "Passive/Physical constants/leak=0"}));
  std::vector<double> times;
  simulation.add_observer([&](Simulation &now) {
    times.push_back(now.time());
    std::vector<double> u = now.potential();
    std::ranges::for_each(u, [](double &value) { value += 1e-4; });
    now.set_potential(u);
  });
  int n_steps = 0;
  while (simulation.step())
    ++n_steps;
  EXPECT_EQ(n_steps, 100);
  ASSERT_EQ(times.size(), 101U);
  for (std::size_t k = 0; k < times.size(); ++k)
    EXPECT_NEAR(times[k], k * dt, 1e-15);
  EXPECT_THAT(simulation.potential(), Each(DoubleNear(-0.08 + 101e-4, 1e-7)));
  EXPECT_TRUE(simulation.is_finished());
  EXPECT_THAT(text::read_bytes(scratch / "run/summary.json"), HasSubstr("\"finished\""));
}

TEST_F(LibraryParallel, AJumpAcrossTheThresholdActivatesThen) {
  Simulation simulation(strip({"Electrophysiology/Activation time/Method=Threshold"}));
  for (int step = 0; step < 10; ++step)
    simulation.step();
  simulation.set_potential(cosine(simulation, 0, 0.03));
  simulation.run();
  EXPECT_THAT(simulation.activation_times(), Each(DoubleNear(10.5 * dt, 0.51 * dt)));
}

TEST_F(LibraryParallel, AStoppedRunResumesToTheSameEnd) {
  Simulation whole(strip({}, "whole"));
  whole.set_potential(cosine(whole, 0.01, -0.08));
  whole.run();

  Simulation::Options options = strip();
  Simulation first(options);
  first.set_potential(cosine(first, 0.01, -0.08));
  first.add_observer([](Simulation &now) {
    if (now.time() > 40.5 * dt)
      now.stop();
  });
  first.run();
  EXPECT_FALSE(first.is_finished());

  options.resume = true;
  Simulation second(options);
  EXPECT_DOUBLE_EQ(second.time(), 41 * dt);
  second.run();
  EXPECT_EQ(second.potential(), whole.potential());
  EXPECT_EQ(second.state("gate"), whole.state("gate"));
}

TEST_F(LibraryParallel, PhiFollowsAWrittenPotential) {
  Simulation::Options options =
      strip({"Electrophysiology/Tissue model=Bidomain", volume + "Bidomain conductivities/Intracellular=0.1 0.1 0.1",
             volume + "Bidomain conductivities/Extracellular=0.3 0.3 0.3"});
  std::erase_if(options.overrides, [](const std::string &key) { return key.find("Monodomain") != key.npos; });
  Simulation simulation(options);
  simulation.step();
  simulation.set_potential(cosine(simulation, 0.01, -0.08));
  // phi = -V sigma_i / (sigma_i + sigma_e), with a mean of 0.
  EXPECT_THAT(simulation.extracellular_potential(), Pointwise(DoubleNear(1e-5), cosine(simulation, -0.0025, 0)));
}

TEST_F(LibraryParallel, AStateExistsOnlyInTheVolumesThatHaveIt) {
  const auto mesh = scratch.write("line.msh",
                                  "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 1e-3 0 0\n3 2e-3 0 0\n"
                                  "$EndNodes\n$Elements\n2\n1 1 2 1 1 1 2\n2 1 2 2 2 2 3\n$EndElements\n");
  const std::string models = "Electrophysiology/Physical constants and models/";
  Simulation simulation({.overrides = {box + "File/Filename=" + mesh.string(), box + "Number of refinements=3",
                                       models + "Left/Material IDs=1", models + "Left/Ionic model=Mitchell-Schaeffer",
                                       models + "Right/Material IDs=2", models + "Right/Ionic model=Passive"},
                         .output_directory = scratch / "run",
                         .quiet = true});
  const std::vector<double> given = cosine(simulation, 0.2, 0.5);
  simulation.set_state("gate", given);
  const auto positions = simulation.positions();
  const std::vector<double> gate = simulation.state("gate"), h = simulation.state("h");
  for (std::size_t node = 0; node < positions.size(); ++node) {
    EXPECT_THAT(gate[node], testing::NanSensitiveDoubleEq(positions[node][0] > 0.99e-3 ? given[node] : NAN));
    EXPECT_THAT(h[node], testing::NanSensitiveDoubleEq(positions[node][0] < 1.01e-3 ? 1 : NAN));
  }
}

TEST_F(LibraryParallel, EachRankMayRunItsOwn) {
  const int rank = mpi::rank(MPI_COMM_WORLD);
  Simulation simulation(strip({volume + "Ionic model=Mitchell-Schaeffer"}, std::to_string(rank)), MPI_COMM_SELF);
  simulation.set_state("h", cosine(simulation, 0, 0.1 * rank));
  simulation.run();
  EXPECT_EQ(simulation.positions().size(), 41U * 3);
  EXPECT_THAT(simulation.state("h"), Each(DoubleNear(1 - (1 - 0.1 * rank) * std::exp(-2. / 120), 2e-4)));
}

TEST_F(LibraryParallel, MistakesAreThrownOnEveryRankAndChangeNothing) {
  EXPECT_THAT(message_of([&] { Simulation(strip({solver + "Time stp=1"})); }), HasSubstr("Time step"));
  Simulation simulation(strip());
  const std::vector<double> rest = simulation.potential();
  std::vector<double> values = cosine(simulation, 0.01, -0.08);
  values.resize(values.size() + (mpi::rank(MPI_COMM_WORLD) == 0 ? 1 : 0));
  EXPECT_THAT(message_of([&] { simulation.set_potential(values); }), HasSubstr("rank 0 gave"));
  EXPECT_THAT(message_of([&] { simulation.set_state("gate", values); }), HasSubstr("rank 0 gave"));
  EXPECT_THAT(message_of([&] { simulation.set_potential(cosine(simulation, 0, -80)); }), HasSubstr("in volts"));
  EXPECT_THAT(message_of([&] { simulation.state("gat"); }), HasSubstr("The nearest is \"gate\""));
  EXPECT_THAT(message_of([&] { simulation.extracellular_potential(); }), HasSubstr("no volume is a bidomain"));
  EXPECT_THAT(message_of([&] { Simulation(strip({}, "other")); }), HasSubstr("under way"));
  EXPECT_THAT(message_of([&] { register_cell_model(passive("Late")); }), HasSubstr("under way"));
  simulation.set_state("gate", cosine(simulation, 0, NAN));
  EXPECT_EQ(simulation.potential(), rest);
  EXPECT_THAT(simulation.state("gate"), Each(1));
}

TEST_F(LibraryParallel, ADivergenceEndsTheRun) {
  Simulation simulation(strip({cell + "Passive/Physical constants/leak=-20"}));
  simulation.set_potential(cosine(simulation, 0, -0.07));
  EXPECT_THAT(message_of([&] { simulation.run(); }), HasSubstr("diverged"));
  EXPECT_FALSE(simulation.step());
  EXPECT_THAT(text::read_bytes(scratch / "run/summary.json"), HasSubstr("\"failed\""));
}

TEST(Library, RefusesFaultyModels) {
  const auto fault = [](const std::function<void(CellModel &)> &spoil) {
    CellModel model = passive("Faulty");
    spoil(model);
    return message_of([&] { register_cell_model(model); });
  };
  EXPECT_THAT(fault([](CellModel &model) { model.name = "ttp06"; }), HasSubstr("taken"));
  EXPECT_THAT(fault([](CellModel &model) { model.name = "A/B"; }), HasSubstr("letters"));
  EXPECT_THAT(fault([](CellModel &model) { model.constants[0].name = "gate"; }), HasSubstr("twice"));
  EXPECT_THAT(fault([](CellModel &model) { model.states[0].initial = NAN; }), HasSubstr("gate cannot be"));
  EXPECT_THAT(fault([](CellModel &model) { model.dimensionless = true; }), HasSubstr("initial_potential"));
  EXPECT_THAT(fault([](CellModel &model) { model.calcium = "age"; }), HasSubstr("not a state in mM"));
  EXPECT_THAT(fault([](CellModel &model) { model.equations = nullptr; }), HasSubstr("no equations"));
}

TEST_F(LibraryParallel, AnErrorOfAModelInANetworkReachesEveryRank) {
  CellModel model = passive("Touchy");
  model.equations = [](const double V, auto, auto, const auto rates) {
    if (V > -60)
      throw std::out_of_range("too high");
    rates[0] = rates[1] = {0};
    return 0.;
  };
  register_cell_model(model);
  const std::string network = "Electrophysiology/Purkinje network/";
  const std::filesystem::path file = scratch.write("line.obj", "v 0 0 0\nv 0.04 0 0\nl 1 2\n");
  Simulation simulation(
      strip({network + "Filename=" + file.string(), network + "Ionic model=Touchy", network + "Junctions/Type=None"}));
  EXPECT_THAT([&] { simulation.run(); }, testing::ThrowsMessage<std::exception>(HasSubstr("too high")));
}

TEST_F(LibraryParallel, MayOutliveMpi) {
  // It is destroyed after main() has ended MPI, where a failure gives the program a status other than 0.
  static Simulation simulation(strip({"Electrophysiology/Preconditioner/Preconditioner type=AMG"}));
  simulation.run();
  EXPECT_TRUE(simulation.is_finished());
}

} // namespace
} // namespace tawara
