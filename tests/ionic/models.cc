#include <cmath>

#include "support/support.h"
#include "tawara/ionic/single_cell.h"

namespace tawara::ionic {
namespace {

bool selects_defaults(const Model::Choice &choice) {
  return choice.name == "Cell type" || choice.name == "Parameter set";
}

/// In s: a response that is shorter is no action potential.
double shortest_beat(const Model &model) {
  return model.name == "FitzHugh-Nagumo" || model.name == "Rogers-McCulloch" ? 0.09 : 0.15;
}

/// Every model in every cell type or parameter set.
std::vector<Cell> all_cells() {
  std::vector<Cell> cells;
  for (const Model *model : models()) {
    const bool typed = !model->choices.empty() && selects_defaults(model->choices[0]);
    for (int type = 0; type < (typed ? 3 : 1); ++type)
      cells.push_back(default_cell(*model, type));
  }
  return cells;
}

/// Runs the check with each instruction set, and ends on the widest.
template <typename Check>
void on_every_target(const Check &check) {
  const std::vector<std::string> targets = simd::available();
  for (auto target = targets.rbegin(); target != targets.rend(); ++target) {
    SCOPED_TRACE(*target);
    simd::use(*target);
    check();
  }
}

struct Protocol {
  double dt = 5e-5, period = 0.6;
  int beats = 1, order = 2;
};

/// The last beat.
struct Beat {
  std::vector<double> potential; ///< As users see it.
  Cell end;
  double peak = 0, apd90 = 0;
};

Beat pace(const Cell &initial, const Protocol &protocol, const Arithmetic arithmetic = Arithmetic::scalar) {
  const simd::FlushDenormals flush;
  SingleCell cell(initial, protocol.order, false, arithmetic);
  const Bdf bdf(protocol.order, protocol.dt);
  const long steps = std::lround(protocol.period / protocol.dt), on = std::lround(2e-3 / protocol.dt);
  const double amplitude = initial.model->dimensionless ? 300 : 30;
  Beat beat;
  for (long step = 0; step < protocol.beats * steps; ++step) {
    if (step >= (protocol.beats - 1) * steps)
      beat.potential.push_back(cell.potential());
    cell.step(bdf, static_cast<double>(step + 1) * protocol.dt, step % steps < on ? amplitude : 0);
  }
  beat.end = cell.cell();
  beat.peak = *std::max_element(beat.potential.begin(), beat.potential.end());
  const double level = 0.9 * beat.potential.front() + 0.1 * beat.peak;
  for (const double u : beat.potential)
    beat.apd90 += u > level ? protocol.dt : 0;
  return beat;
}

double largest_gap_in_volts(const Beat &a, const Beat &b) {
  double gap = 0;
  for (std::size_t k = 0; k < a.potential.size(); ++k)
    gap = std::max(gap, std::abs(a.potential[k] - b.potential[k]));
  return gap * a.end.model->user_scale().factor;
}

TEST(Models, Ttp06ReproducesTheDigitsOfLifex) {
  struct Row {
    int step;
    double u, M, F2, Ki;
  };
  for (const Arithmetic arithmetic : {Arithmetic::scalar, Arithmetic::exact}) {
    SingleCell cell(default_cell(find_model("TTP06")), 3, false, arithmetic);
    int step = 0;
    for (const Row &row : {Row{1, -0.083814541521, 0.001782438789, 0.999999791047, 138.300021779},
                           Row{40, -0.070863530482, 0.027997123143, 0.999955336622, 138.301546526},
                           Row{1000, 0.017193923291, 0.999451201834, 0.666427610321, 138.296360951}}) {
      for (; step < row.step; ++step)
        cell.step(Bdf(3, 1e-5), 0, step < 100 ? 34.28 : 0);
      EXPECT_NEAR(cell.potential(), row.u, 1e-11);
      EXPECT_NEAR(cell.state(0), row.M, 1e-11);
      EXPECT_NEAR(cell.state(10), row.F2, 1e-11);
      EXPECT_NEAR(cell.state(16), row.Ki, 1e-8);
    }
  }
}

TEST(Models, PhenomenologicalOnesMatchASeparateEulerIntegration) {
  struct Check {
    const char *model;
    int type;
    double peak, apd90;
  };
  for (const Check &check : {Check{"Aliev-Panfilov", 0, 0.999, 0.349}, Check{"Bueno-Orovio", 0, 1.497, 0.273},
                             Check{"Bueno-Orovio", 1, 1.540, 0.277}, Check{"Bueno-Orovio", 2, 1.571, 0.456}}) {
    const Beat beat = pace(default_cell(find_model(check.model), check.type), {.dt = 1e-5, .order = 1});
    EXPECT_NEAR(beat.peak, check.peak, 0.004) << check.model << check.type; // Its gates were explicit.
    EXPECT_NEAR(beat.apd90, check.apd90, 0.001) << check.model << check.type;
  }
}

TEST(Models, AreContinuousAtRemovableSingularitiesAndFiniteBeyondTheTable) {
  on_every_target([] {
    for (const char *name : {"TTP06", "CRN"})
      for (const double mV : {15., -47.13, -14.1, 3.3328, 19.9, -10., 7.9, -200., 200.}) {
        Cell cell = default_cell(find_model(name));
        std::fill_n(cell.states.begin(), cell.model->n_gates, 0.5);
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
  });
}

TEST(Arithmetic, AgreesOverABeatOnEveryInstructionSet) {
  for (const Cell &cell : all_cells())
    for (int order = 1; order <= 3; ++order) {
      SCOPED_TRACE(cell.model->name + ", order " + std::to_string(order));
      const Protocol protocol{.dt = 2e-5 * (4 - order), .order = order};
      const Beat reference = pace(cell, protocol);
      EXPECT_GT(reference.apd90, shortest_beat(*cell.model));
      on_every_target([&] {
        EXPECT_LT(largest_gap_in_volts(pace(cell, protocol, Arithmetic::exact), reference), 1e-9);
        EXPECT_LT(largest_gap_in_volts(pace(cell, protocol, Arithmetic::mixed), reference), 5e-5);
      });
    }
}

TEST(Arithmetic, MixedPrecisionDoesNotDriftOverTenBeats) {
  for (const Model *model : models())
    for (const double dt : {5e-5, 4e-6}) { // At the shorter step, Ki moves by far less than a float resolves.
      SCOPED_TRACE(fmt::format("{}, dt {}", model->name, dt));
      const Protocol protocol{.dt = dt, .beats = 10};
      const Beat plain = pace(default_cell(*model), protocol);
      const Beat mixed = pace(default_cell(*model), protocol, Arithmetic::mixed);
      EXPECT_GT(plain.apd90, shortest_beat(*model));
      EXPECT_NEAR(mixed.apd90, plain.apd90, 5e-4);
      for (std::size_t k = model->n_gates; k < model->states.size(); ++k)
        EXPECT_NEAR(mixed.end.states[k] / plain.end.states[k], 1, 1e-3) << model->states[k].name;
    }
}

TEST(Models, EveryConstantAndChoiceChangesTheResult) {
  for (const Model *model : models()) {
    const auto changes = [&](const int type, const int slot, const auto &change) {
      const double period = model->name == "Fenton-Karma" ? 0.25 : 0.45; // Before it has forgotten the first beat.
      const Protocol protocol{.dt = 1e-4, .period = period, .beats = model->dimensionless ? 2 : 1};
      Cell cell = default_cell(*model, type);
      const Beat before = pace(cell, protocol);
      cell.constants[slot] = change(cell.constants[slot]);
      return largest_gap_in_volts(pace(cell, protocol), before) > 1e-9;
    };
    for (const Model::Constant &constant : model->constants)
      EXPECT_TRUE(changes(std::max(constant.only_cell_type, 0), constant.slot,
                          [](const double value) { return value == 0 ? 1e-3 : 1.1 * value; }))
          << model->name << ": " << constant.name;
    for (const Model::Choice &choice : model->choices)
      if (!selects_defaults(choice)) {
        EXPECT_TRUE(changes(0, choice.slot, [](double /*value*/) { return 1; })) << choice.name;
      }
  }
}

/// The currents of a population whose potential is clamped for 5 ms.
std::vector<double> clamp(const PopulationSetup &setup, const double potential) {
  const auto population = make_population(setup);
  const std::vector<double> potentials(simd::padded(setup.size), potential);
  std::vector<double> current(potentials.size()), again(potentials.size());
  for (int step = 0; step < 100; ++step)
    for (Index begin = 0; begin < setup.size; begin += simd::max_lanes)
      population->advance(Bdf(2, 5e-5), begin, std::min<Index>(begin + simd::max_lanes, setup.size), &potentials[begin],
                          nullptr, &current[begin]);
  population->evaluate_current(0, setup.size, potentials.data(), again.data());
  for (Index cell = 0; cell < setup.size; ++cell)
    EXPECT_NEAR(again[cell], current[cell], 1e-5 * std::abs(current[cell]));
  current.resize(setup.size);
  return current;
}

TEST(Population, VariesAConstantFromCellToCell) {
  const Model &model = find_model("TTP06");
  for (const Model::Constant &constant : model.constants) {
    if (constant.name != "Ko" && constant.name != "T") // T also enters the tabulated terms.
      continue;
    PopulationSetup varied;
    varied.cell = default_cell(model);
    varied.size = 21;
    varied.variations = {{constant.slot, {}}};
    std::vector<double> expected;
    for (Index cell = 0; cell < varied.size; ++cell) {
      Cell one = varied.cell;
      varied.variations[0].values.push_back(one.constants[constant.slot] *= 1 + 0.01 * cell);
      expected.push_back(clamp({one, 1, 2, {}, Arithmetic::scalar, {}}, 0.01)[0]);
    }
    EXPECT_GT(std::abs(expected.back() - expected.front()), 0.01);
    on_every_target([&] {
      for (const Arithmetic arithmetic : {Arithmetic::scalar, Arithmetic::exact, Arithmetic::mixed}) {
        varied.arithmetic = arithmetic;
        EXPECT_THAT(clamp(varied, 0.01), testing::Pointwise(testing::DoubleNear(1e-4), expected)) << constant.name;
      }
    });
  }
}

TEST(Population, DrivesADimensionlessModelInVolts) {
  const Cell cell = default_cell(find_model("Bueno-Orovio"));
  const double own = clamp({cell, 1, 2, cell.model->scale, Arithmetic::scalar, {}}, 0.8)[0];
  EXPECT_GT(std::abs(own), 10);
  for (const Arithmetic arithmetic : {Arithmetic::scalar, Arithmetic::mixed})
    EXPECT_NEAR(clamp({cell, 1, 2, {}, arithmetic, {}}, 0.0857 * 0.8 - 0.084)[0] / own, 0.0857, 1e-5);
}

} // namespace
} // namespace tawara::ionic
