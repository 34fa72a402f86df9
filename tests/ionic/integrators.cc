#include "tawara/ionic/integrators.h"

#include <cmath>
#include <map>

#include "support/support.h"
#include "tawara/ionic/single_cell.h"
#include "tawara/ionic/tableau.h"

namespace tawara::ionic {
namespace {

Integrator integrator(const std::string &name, const int substeps = 1) {
  for (int method = 0; method < static_cast<int>(integrator_names().size()); ++method)
    if (integrator_name(method) == name)
      return {method, substeps};
  throw std::logic_error(name);
}

int slot(const Cell &cell, const std::string &name) {
  const auto &all = cell.model->constants;
  return std::find_if(all.begin(), all.end(), [&](const auto &constant) { return constant.name == name; })->slot;
}

std::map<std::string, int> orders() {
  std::map<std::string, int> all{{"Euler", 1}};
  for (int k = 1; k <= 4; ++k)
    all[fmt::format("RL{}", k)] = all[fmt::format("EAB{}", k)] = k;
  for (const Tableau &tableau : tableaux())
    all[tableau.name] = tableau.order;
  return all;
}

double exact_u(const double t) { return 0.5 * std::pow(std::sin(t), 6); } // Flat at 0, like the history of BDF.
double exact_du(const double t) { return 3 * std::pow(std::sin(t), 5) * std::cos(t); }
double exact_gate(const double t) { return std::cos(2 * t); }

/// A gate, another state and a clock, whose sources make the solution exact_u, exact_gate and exp(-t). `leak` u is left
/// for the caller to subtract from du/dt, as diffusion would.
class Manufactured final : public Population {
public:
  explicit Manufactured(const PopulationSetup &setup) : leak_(setup.cell.constants[0]), states_(setup.cell.states) {}

  void evaluate(Index, Index, const double *potential, const double *, const Rates &rates, double *current) override {
    const double u = potential[0], gate = rates.states[0], other = rates.states[1], t = rates.states[2];
    rates.a[0] = -3 - 4 * u - other;
    rates.b[0] = -2 * std::sin(2 * t) + (3 + 4 * exact_u(t) + std::exp(-t)) * exact_gate(t);
    rates.a[1] = rates.a[2] = 0;
    rates.b[1] = -other + gate * u - exact_gate(t) * exact_u(t);
    rates.b[2] = 1;
    current[0] = gate * other + u * u - exact_gate(t) * std::exp(-t) - exact_u(t) * (exact_u(t) + leak_) - exact_du(t);
  }
  double get(Index, const int state, int) const override { return states_[state]; }
  void set(Index, const int state, int, const double value) override { states_[state] = value; }
  double advance(const Bdf &, Index, Index, const double *, const double *, double *) override { return NAN; }
  void evaluate_current(Index, Index, const double *, double *) override {}
  void archive(Archive &, const std::string &, const Model &) override {}

private:
  double leak_;
  std::vector<double> states_;
};

Cell manufactured(const Integrator method, const double leak = 0) {
  static const Model model = [] {
    Model made;
    made.states = {{"gate", 1, ""}, {"other", 1, ""}, {"clock", 0, ""}};
    made.n_gates = 1;
    made.make_population = [](const PopulationSetup &setup) { return std::make_unique<Manufactured>(setup); };
    return made;
  }();
  return {&model, {leak}, 0, {1, 1, 0}, method};
}

/// Of the k-th of n steps to about t = 2.
double step_length(const int k, const int n, const bool uneven) {
  return 2. / n * (uneven ? std::array{0.8, 1.3, 1.1, 0.8}[k % 4] : 1);
}

double error_of_cell(const Integrator method, const int bdf_order, const int n, const bool uneven) {
  SingleCell cell(manufactured(method), bdf_order);
  double t = 0, error = 0;
  for (int k = 0; k < n; ++k) {
    t += step_length(k, n, uneven);
    cell.step(Bdf(bdf_order, step_length(k, n, uneven)), t, 0);
    error = std::max(
        error, std::hypot(cell.potential() - exact_u(t), cell.state(0) - exact_gate(t), cell.state(1) - std::exp(-t)));
  }
  return error;
}

/// A node of tissue with du/dt + I_ion = -leak u, the right side implicit.
struct Node {
  std::unique_ptr<Population> cells;
  int order;
  double u, leak = 0, state_error = 0;
  Bdf::Steps increments{}, earlier;

  Node(const Cell &cell, const int bdf_order, const double dt, const Arithmetic arithmetic = Arithmetic::scalar)
      : cells(make_population({cell, 1, bdf_order, {}, arithmetic, {}, 0.01})),
        order(bdf_order),
        u(cell.model->scale.to_volts(cell.potential)),
        earlier(Bdf::equal_steps(dt)) {}

  void step(const double dt, const double stimulus) {
    const Bdf bdf(order, dt, earlier);
    double predicted = u, history = 0;
    for (int k = 0; k < 3; ++k) {
      predicted += bdf.extrapolation[k] * increments[k];
      history += bdf.history[k] * increments[k];
    }
    std::array<double, simd::max_lanes> potential, applied, current;
    potential.fill(predicted);
    applied.fill(stimulus);
    state_error = cells->advance(bdf, 0, 1, potential.data(), applied.data(), current.data());
    increments = Bdf::after(increments, (history + dt * (stimulus - current[0] - leak * u)) / (bdf.alpha + dt * leak));
    u += increments[0];
    earlier = Bdf::after(earlier, dt);
  }
};

double error_of_node(const Integrator method, const int bdf_order, const int n) {
  Node node(manufactured(method, 5), bdf_order, 2. / n);
  node.leak = 5;
  double t = 0, error = 0;
  for (int k = 0; k < n; ++k) {
    t += step_length(k, n, true);
    node.step(step_length(k, n, true), 0);
    error = std::max(error, std::hypot(node.u - exact_u(t), node.cells->get(0, 0) - exact_gate(t)));
  }
  return error;
}

TEST(Integrators, ShowTheirOrderInACellOnEvenAndUnevenSteps) {
  ASSERT_EQ(orders().size() + 1, integrator_names().size());
  for (const auto &[name, order] : orders())
    for (const bool uneven : {false, true}) {
      const double coarse = error_of_cell(integrator(name), 2, 128, uneven);
      EXPECT_NEAR(std::log2(coarse / error_of_cell(integrator(name), 2, 256, uneven)), order, 0.15) << name;
    }
}

TEST(Integrators, SubstepsAreShorterSteps) {
  for (const auto &[name, order] : orders())
    EXPECT_NEAR(error_of_cell(integrator(name, 2), 1, 64, false) / error_of_cell(integrator(name), 1, 128, false), 1,
                0.05)
        << name;
  for (int order = 1; order <= 4; ++order) {
    const double coarse = error_of_cell(integrator("BDF", 2), order, 128, true);
    EXPECT_NEAR(std::log2(coarse / error_of_cell(integrator("BDF", 2), order, 256, true)), order, 0.15);
  }
}

TEST(Integrators, HaveTheLowerOfTheirOrderAndTheTissues) {
  auto methods = orders();
  methods["BDF"] = 4;
  for (const auto &[name, order] : methods)
    for (int bdf_order = std::min(order, 2); bdf_order <= std::min(order, 4); ++bdf_order)
      for (const int substeps : {name == "BDF" ? 2 : 1, 3}) {
        const Integrator method = integrator(name, substeps);
        EXPECT_NEAR(std::log2(error_of_node(method, bdf_order, 256) / error_of_node(method, bdf_order, 512)), bdf_order,
                    0.2)
            << name << " in " << substeps;
      }
}

TEST(Integrators, KeepTheirOrderAcrossTheEdgesOfAPulse) {
  const auto run = [](const std::string &name, const int n) {
    SingleCell cell(manufactured(integrator(name)), 1);
    for (int k = 0; k < n; ++k)
      cell.step(Bdf(1, 1. / n), 0, k >= n / 4 && k < n / 2 ? 1 : 0);
    return cell.state(0);
  };
  const double reference = run("RK5", 512);
  for (const char *name : {"RL4", "EAB4", "RK4"})
    EXPECT_NEAR(std::log2((run(name, 256) - reference) / (run(name, 512) - reference)), 4, 0.2) << name;
}

TEST(Integrators, EulerRepeatsAnotherGroupsTrace) {
  const auto path = test::reference_data("traces/aliev_panfilov.csv");
  SKIP_WITHOUT(path);
  Cell start = default_cell(find_model("Aliev-Panfilov"));
  start.constants[slot(start, "a")] = 0.01;
  start.states[0] = 1e-3;
  start.integrator = integrator("Euler");
  SingleCell cell(start, 3);
  std::ifstream file(path);
  std::string header;
  std::getline(file, header);
  int step = 0, wanted = 0;
  char comma = 0;
  for (double V = 0, w = 0; file >> wanted >> comma >> V >> comma >> w;) {
    for (; step < wanted; ++step)
      cell.step(Bdf(3, 1e-4), 0, step >= 100 && step < 120 ? 357.14 : 0);
    EXPECT_NEAR(1e3 * cell.volts(), V, 1e-9);
    EXPECT_NEAR(cell.state(0), w, 1e-11);
  }
  EXPECT_EQ(step, 6000);
}

Cell ttp06(const Integrator method) {
  Cell cell = default_cell(find_model("TTP06"));
  cell.integrator = method;
  return cell;
}

/// The potential every 0.5 ms from the end of a pulse of 2 ms.
std::vector<double> notch(Node node, const double dt) {
  std::vector<double> trace;
  for (long k = 1, on = std::lround(2e-3 / dt); k <= 5 * on; ++k) {
    node.step(dt, k <= on ? 30 : 0);
    if (k >= on && k % (on / 4) == 0)
      trace.push_back(node.u);
  }
  return trace;
}

TEST(Integrators, SubstepsCarryALongStepThroughTheUpstroke) {
  const double dt = 5e-4;
  const auto is_right = testing::Pointwise(testing::DoubleNear(1e-3), notch({ttp06({}), 2, 1e-6}, 1e-6));
  EXPECT_THAT(notch({ttp06({}), 1, dt}, dt), testing::Not(is_right));
  for (const Arithmetic arithmetic : {Arithmetic::scalar, Arithmetic::exact, Arithmetic::mixed})
    for (const char *name : {"BDF", "RL2", "EAB2", "RL3"})
      EXPECT_THAT(notch({ttp06(integrator(name, 100)), 1, dt, arithmetic}, dt), is_right) << name;
}

/// Holds the first value of each array.
struct Memory final : Archive {
  std::map<std::string, double> kept;
  bool loading = false;

  template <typename T>
  bool exchange(const std::string &name, T &value) {
    if (!loading)
      kept[name] = value;
    else if (kept.contains(name))
      value = static_cast<T>(kept[name]);
    return kept.contains(name);
  }
  bool is_loading() const override { return loading; }
  void add_group(const std::string &, std::span<const Index>) override {}
  bool array(const std::string &name, std::span<double> values) override { return exchange(name, values[0]); }
  bool array(const std::string &name, std::span<float> values) override { return exchange(name, values[0]); }
  bool number(const std::string &name, double &value) override { return exchange(name, value); }
};

TEST(Integrators, ResumeToTheBitAndFromEachOther) {
  const double dt = 1e-5;
  const std::vector methods{integrator("BDF"), integrator("BDF", 2), integrator("RL3"), integrator("EAB3", 2)};
  for (const Integrator &before : methods)
    for (const Integrator &after : methods) {
      Node first(ttp06(before), 3, dt, Arithmetic::mixed), second(ttp06(after), 3, dt, Arithmetic::mixed);
      for (int k = 0; k < 100; ++k)
        first.step(dt, 30);
      Memory memory;
      first.cells->archive(memory, "cells", find_model("TTP06"));
      memory.loading = true;
      second.cells->archive(memory, "cells", find_model("TTP06"));
      second.u = first.u;
      second.increments = first.increments;
      for (int level = 0; level < 3; ++level)
        EXPECT_FLOAT_EQ(second.cells->get(0, 0, level), first.cells->get(0, 0, level));
      for (int k = 0; k < 300; ++k)
        for (Node *node : {&first, &second})
          node->step(dt, k < 100 ? 30 : 0);
      EXPECT_NEAR(second.u, first.u, before == after ? 0 : 1e-4);
    }
}

TEST(Integrators, WatchTheStatesAsTheTissuesFormulaDoes) {
  Node own(ttp06({}), 2, 1e-5), other(ttp06(integrator("RL2")), 2, 1e-5);
  for (int k = 0; k < 300; ++k)
    for (Node *node : {&own, &other})
      node->step(1e-5, k < 200 ? 30 : 0);
  EXPECT_NEAR(other.state_error / own.state_error, 1, 0.1);
}

TEST(Integrators, KeepTheCellsOfAPopulationApart) {
  const Cell cell = ttp06(integrator("EAB3", 2));
  const auto currents = [&](const std::vector<double> &conductances) {
    const auto n = static_cast<Index>(conductances.size());
    const auto cells = make_population({cell, n, 2, {}, Arithmetic::exact, {{slot(cell, "GNa"), conductances}}});
    std::vector<double> potential(simd::padded(n), -0.03), current(potential);
    for (int k = 0; k < 10; ++k)
      cells->advance(Bdf(2, 1e-5), 0, n, potential.data(), nullptr, current.data());
    return current;
  };
  std::vector<double> conductances;
  for (int k = 0; k < 75; ++k)
    conductances.push_back(5 + 0.2 * k);
  const std::vector<double> together = currents(conductances);
  for (const int k : {0, 17, 40, 74})
    EXPECT_NEAR(together[k] / currents({conductances[k]})[0], 1, 1e-12);
}

} // namespace
} // namespace tawara::ionic
