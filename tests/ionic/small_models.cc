#include <cmath>

#include "support/support.h"
#include "tawara/ionic/settings.h"
#include "tawara/ionic/single_cell.h"
#include "tawara/parameters/reader.h"

namespace tawara::ionic {
namespace {

/// The cell of a volume with these keys of its model.
Cell cell_of(const std::string &model, const std::vector<std::string> &assignments = {}) {
  parameters::Section root;
  Settings settings;
  settings.declare(root);
  parameters::Entries entries{parameters::parse_assignment("Ionic model=" + model)};
  for (const std::string &assignment : assignments)
    entries.push_back(parameters::parse_assignment(fmt::format("Ionic model parameters/{}/{}", model, assignment)));
  parameters::assign(root, entries);
  return settings.make_cell();
}

/// The potential at each step of 0.01 ms, after 300 /s for 2 ms.
std::vector<double> beat(const Cell &initial) {
  SingleCell cell(initial, 1);
  std::vector<double> potential;
  for (int step = 0; step < 50000; ++step) {
    cell.step(Bdf(1, 1e-5), 0, step < 200 ? 300 : 0);
    potential.push_back(cell.potential());
  }
  return potential;
}

TEST(SmallModels, MatchASeparateEulerIntegration) {
  struct Check {
    Cell cell;
    double peak, apd90;
  };
  for (const Check &check :
       {Check{cell_of("Mitchell-Schaeffer"), 0.946, 288}, Check{cell_of("Rogers-McCulloch"), 0.911, 145},
        Check{cell_of("FitzHugh-Nagumo"), 1.024, 99}, Check{cell_of("Fenton-Karma"), 1.046, 162},
        Check{cell_of("Fenton-Karma", {"Parameter set=3"}), 1.191, 268},
        Check{cell_of("Fenton-Karma", {"Parameter set=4"}), 1.281, 247}}) {
    const std::vector<double> u = beat(check.cell);
    const double peak = *std::max_element(u.begin(), u.end());
    const auto above = std::count_if(u.begin(), u.end(), [&](const double value) { return value > 0.1 * peak; });
    EXPECT_NEAR(peak, check.peak, 0.002) << check.cell.model->name;
    EXPECT_NEAR(0.01 * static_cast<double>(above), check.apd90, 1) << check.cell.model->name;
  }
}

TEST(SmallModels, OnlyTheClassicalFitzHughNagumoUndershoots) {
  EXPECT_THAT(beat(cell_of("FitzHugh-Nagumo")), testing::Each(testing::Ge(0)));
  EXPECT_THAT(beat(cell_of("FitzHugh-Nagumo", {"Form=Classical"})), testing::Contains(testing::Lt(-0.1)));
}

TEST(SmallModels, AParameterSetGivesWayToAConstantAndHasNoLayers) {
  const Cell cell = cell_of("Fenton-Karma", {"Parameter set=4", "Physical constants/tau_d=0.25"});
  Cell expected = default_cell(*cell.model, 2);
  for (const Model::Constant &constant : cell.model->constants)
    if (constant.name == "tau_d")
      expected.constants[constant.slot] = 0.25;
  EXPECT_EQ(cell.constants, expected.constants);
  EXPECT_THAT(test::message_of([] { cell_of("Fenton-Karma", {"Parameter set=All"}); }),
              testing::HasSubstr("not one of 1 | 3 | 4."));
}

TEST(SmallModels, AreContinuousAtRemovableSingularitiesAndFiniteBeyondTheTable) {
  for (const char *name : {"Beeler-Reuter", "Luo-Rudy"})
    for (const double mV : {-47., -47.13, -23., -77., -85., -200., 200.}) {
      Cell cell = default_cell(find_model(name));
      std::fill_n(cell.states.begin(), cell.model->n_gates, 0.5);
      cell.states.back() = 5e-3; // Cai of the plateau, which one step hardly moves: mixed arithmetic takes it as slow.
      const auto step = [&](const double potential, const Arithmetic arithmetic) {
        cell.potential = potential;
        SingleCell single(cell, 1, false, arithmetic);
        single.step(Bdf(1, 1e-5), 0, 0);
        return single.cell();
      };
      const Cell nearby = step(mV + 1e-6, Arithmetic::scalar);
      for (const Arithmetic arithmetic : {Arithmetic::scalar, Arithmetic::exact, Arithmetic::mixed}) {
        const Cell there = step(mV, arithmetic);
        EXPECT_NEAR(there.potential, nearby.potential, 1e-4) << name << " at " << mV;
        EXPECT_THAT(there.states, testing::Pointwise(testing::DoubleNear(1e-6), nearby.states)) << name << mV;
      }
    }
}

TEST(SmallModels, LeaveTheDefaultAndItsOlderKeyWithTtp06) {
  parameters::Section root;
  Settings settings;
  settings.declare(root);
  parameters::assign(root, {parameters::parse_assignment("Ionic model parameters/Cell type=Myocardium")});
  EXPECT_EQ(settings.make_cell().constants, default_cell(find_model("TTP06"), 2).constants);
}

} // namespace
} // namespace tawara::ionic
