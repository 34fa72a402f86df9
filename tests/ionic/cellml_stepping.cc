#include <cmath>
#include <numeric>

#include "ionic/cellml/derivative.h"
#include "ionic/cellml/equations.h"
#include "support/support.h"
#include "tawara/base/simd.h"
#include "tawara/ionic/population.h"

namespace tawara::ionic::cellml {
namespace {

using testing::Contains;
using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

constexpr Arithmetic arithmetics[] = {Arithmetic::mixed, Arithmetic::exact, Arithmetic::scalar};

/// An expression that can be written with operators.
struct Term {
  static inline Graph *graph = nullptr;
  Expr e = none;

  Term() = default;
  Term(const double value) : e(graph->constant(value)) {}
  static Term of(const Expr e) {
    Term term;
    term.e = e;
    return term;
  }
};
Term call(const Op op, const Term a, const Term b = {}, const Term c = {}) {
  return Term::of(Term::graph->make(op, a.e, b.e, c.e));
}
Term operator+(const Term a, const Term b) { return call(Op::add, a, b); }
Term operator-(const Term a, const Term b) { return call(Op::subtract, a, b); }
Term operator*(const Term a, const Term b) { return call(Op::multiply, a, b); }
Term operator/(const Term a, const Term b) { return call(Op::divide, a, b); }
Term exponential(const Term a) { return call(Op::exp, a); }

/// A model in mV with states s0, s1, ... and one constant, which is 1.
struct Toy {
  explicit Toy(const std::vector<double> &initial) {
    Term::graph = &equations.graph;
    equations.rates.resize(initial.size());
    model.scale = {1e-3, 0};
    model.initial_potential = -80;
    model.n_slots = 1;
    model.constants.push_back({"k", 0, {1.}, ""});
    for (const double value : initial)
      model.states.push_back({fmt::format("s{}", model.states.size()), value, ""});
  }

  Term input(const int number) { return Term::of(equations.graph.input(number)); }
  Term V() { return input(Equations::potential); }
  Term w(const int index) { return input(Equations::state(index)); }
  Term k() { return input(equations.slot(0)); }

  void finish(const std::vector<Term> &rates, const Term current) {
    std::transform(rates.begin(), rates.end(), equations.rates.begin(), [](const Term term) { return term.e; });
    equations.current = current.e;
    equations.outputs = {(current * 2 + input(Equations::stimulus)).e};
    findings = prepare_stepping(equations, model);
  }

  PopulationSetup setup(const Arithmetic arithmetic, const int order = 2, const Index size = 1) const {
    return {default_cell(model), size, order, {}, arithmetic, {}};
  }

  Equations equations;
  Model model;
  std::vector<std::string> findings;
};

/// A slow state, gates in three forms, and calcium with a fast buffer.
Toy mixed_toy() {
  Toy toy({2, 0.1, 0.9, 0.5, 0.1, 1 / 1.1});
  const Term V = toy.V(), slow = toy.w(0), m = toy.w(1), h = toy.w(2), r = toy.w(3), free = toy.w(4), bound = toy.w(5);
  const Term binding = 50 * (free * (10 - bound) - bound), influx = toy.k() * m * m * h;
  toy.finish(
      {0.1 * influx - 0.01 * slow * slow, exponential(V / 40) * (1 - m) - 0.2 * exponential(V / -60) * m,
       (1 / (1 + exponential((V + 30) / 9)) - h) / (3 + free),
       call(Op::select, call(Op::less, V, -200), (1 - r) / 5, (0 - r) / 7), influx - 0.3 * free - binding, binding},
      influx * (V - 10 * call(Op::log, slow)) + r);
  return toy;
}

/// A smooth rise from rest, in V, at a time in s.
double clamp(const double time) { return -0.08 + 0.1 * (1 - std::exp(-std::pow(time / 3e-3, 6))); }

/// Takes steps that are alternately longer and shorter by `unevenness`. Returns the states and the current of a cell.
std::vector<double> run_clamped(const PopulationSetup &setup, const int n_steps, const double duration,
                                const double unevenness = 0, const Index cell = 0) {
  const auto cells = make_population(setup);
  std::vector<double> potential(simd::padded(setup.size)), current(potential);
  Bdf::Steps earlier = Bdf::equal_steps(duration / n_steps);
  double time = 0;
  for (int step = 0; step < n_steps; ++step) {
    const double dt = duration / n_steps * (step % 2 == 0 ? 1 + unevenness : 1 - unevenness);
    time += dt;
    std::fill(potential.begin(), potential.end(), clamp(time));
    cells->advance(Bdf(setup.bdf_order, dt, earlier), 0, setup.size, potential.data(), nullptr, current.data());
    earlier = Bdf::after(earlier, dt);
  }
  std::vector<double> values;
  for (std::size_t s = 0; s < setup.cell.states.size(); ++s)
    values.push_back(cells->get(cell, static_cast<int>(s)));
  values.push_back(current[cell]);
  return values;
}

TEST(CellmlStepping, DerivativesMatchDifferences) {
  Graph graph;
  Term::graph = &graph;
  const Term x = Term::of(graph.input(0)), a = 0.8 * x * x - 0.1 * x, b = 0.9 - x / 2;
  std::vector<Expr> roots{call(Op::select, call(Op::less, x, 0.5), a, b).e, (a / (2 + exponential(3 * x))).e,
                          call(Op::x_over_expm1, x - 0.3).e, call(Op::x_over_expm1, x - 0.33).e};
  for (Op op = Op::negate; op < Op::select; op = static_cast<Op>(static_cast<int>(op) + 1))
    roots.push_back(call(op, a, n_operands(op) == 2 ? b : Term()).e);
  const std::vector<Expr> slopes = differentiate(graph, roots, 0);

  for (const double at : {0.3, 0.95}) {
    const auto values = [&](const double shift) { return graph.evaluate(std::vector{at + shift}); };
    for (std::size_t k = 0; k < roots.size(); ++k)
      EXPECT_NEAR(values(0)[slopes[k]], (values(1e-6)[roots[k]] - values(-1e-6)[roots[k]]) / 2e-6, 1e-7) << k;
  }
  EXPECT_EQ(graph.evaluate(std::vector{1e3})[slopes[1]], 0) << "The exponential overflows.";
}

TEST(CellmlStepping, FindsGatesAndStiffStates) {
  const Toy toy = mixed_toy();
  EXPECT_EQ(toy.model.n_gates, 3);
  EXPECT_EQ(toy.model.states[toy.model.calcium_state].name, "s0");
  EXPECT_THAT(toy.findings,
              testing::ElementsAre("Gates: s1, s2, s3.", "Stiff states, which are stepped implicitly: s4, s5."));
}

TEST(CellmlStepping, StiffBlockKeepsTheOrderWithUnevenSteps) {
  // At rest until the clamp rises, as the formulas assume at their start. The buffer relaxes at 5000 per ms.
  Toy toy({0.1, 1 / 1.1});
  const Term free = toy.w(0), bound = toy.w(1), binding = 500 * (free * (10 - bound) - bound);
  toy.finish({(toy.V() + 80) / 100 - 3 * (free - 0.1) - binding, binding}, free);

  for (int order = 1; order <= Bdf::max_order; ++order) {
    const auto error = [&](const int n_steps) {
      double largest = 0;
      for (const double end : {2.5e-3, 3e-3, 3.5e-3, 4e-3})
        largest = std::max(largest, std::abs(run_clamped(toy.setup(Arithmetic::scalar, order), n_steps, end, 0.1)[1] -
                                             run_clamped(toy.setup(Arithmetic::scalar, 4), 4000, end)[1]));
      return largest;
    };
    EXPECT_NEAR(std::log2(error(200) / error(400)), order, 0.2);
  }
}

TEST(CellmlStepping, MarkovChainKeepsItsSumAtALongStep) {
  for (const double speed : {1e2, 1e6}) {
    Toy toy({1, 0, 0, 0});
    const Term up = speed * exponential(toy.V() / 30), down = speed * exponential(toy.V() / -50);
    const Term c = toy.w(0), d = toy.w(1), o = toy.w(2), i = toy.w(3);
    toy.finish({down * d - 2 * up * c, 2 * up * c + 2 * down * o - (up + down) * d,
                up * d + 0.1 * i - (2 * down + 0.3) * o, 0.3 * o - 0.1 * i},
               o);
    EXPECT_EQ(toy.model.n_gates, 0);
    EXPECT_EQ(toy.findings.size(), speed < 1e3 ? 1 : 2) << "The faster chain runs in double precision.";

    // Detailed balance at 20 mV.
    const double ratio = std::exp(20. / 30 + 20. / 50);
    std::vector<double> steady{1, 2 * ratio, ratio * ratio, 3 * ratio * ratio};
    const double total = std::accumulate(steady.begin(), steady.end(), 0.);
    for (double &share : steady)
      share /= total;
    for (const Arithmetic arithmetic : arithmetics) {
      std::vector<double> states = run_clamped(toy.setup(arithmetic), 4000, 2);
      states.pop_back();
      EXPECT_NEAR(std::accumulate(states.begin(), states.end(), 0.), 1, 1e-6) << speed;
      EXPECT_THAT(states, Pointwise(DoubleNear(1e-4), steady)) << speed;
    }
  }
}

TEST(CellmlStepping, ArithmeticsAgree) {
  const Toy toy = mixed_toy();
  for (int order = 1; order <= Bdf::max_order; ++order) {
    const auto run = [&](const Arithmetic arithmetic) { return run_clamped(toy.setup(arithmetic, order), 400, 8e-3); };
    EXPECT_THAT(run(Arithmetic::exact), Pointwise(DoubleNear(1e-11), run(Arithmetic::scalar)));
    EXPECT_THAT(run(Arithmetic::mixed), Pointwise(DoubleNear(1e-4), run(Arithmetic::scalar)));
  }
}

TEST(CellmlStepping, VariationsReachEachCell) {
  const Toy toy = mixed_toy();
  for (const Arithmetic arithmetic : arithmetics) {
    PopulationSetup many = toy.setup(arithmetic, 2, 300), one = toy.setup(arithmetic);
    many.variations.push_back({0, std::vector<double>(many.size)});
    std::iota(many.variations[0].values.begin(), many.variations[0].values.end(), 1.);
    for (const Index cell : {17, 299}) {
      one.cell.constants[0] = cell + 1;
      const std::vector<double> varied = run_clamped(many, 20, 1e-3, 0, cell), alone = run_clamped(one, 20, 1e-3);
      for (std::size_t k = 0; k < alone.size(); ++k)
        EXPECT_NEAR(varied[k], alone[k], 1e-5 * std::abs(alone[k]));
    }
  }
}

TEST(CellmlStepping, GivesRatesCurrentAndOutputs) {
  const Toy toy = mixed_toy();
  for (const Arithmetic arithmetic : arithmetics) {
    const auto cells = make_population(toy.setup(arithmetic));
    constexpr std::size_t stride = simd::max_lanes;
    std::vector<double> potential(stride), stimulus(stride, 3.), current(stride), w(6 * stride, 0.5), a(w), b(w);
    cells->evaluate(0, 1, potential.data(), nullptr, {stride, w.data(), a.data(), b.data()}, current.data());
    EXPECT_NEAR(current[0], 0.5 - 1.25 * std::log(0.5), 1e-5);
    // A gate, the slow state and the buffer, per s.
    for (const auto &[state, slope, rate] : {std::tuple{0, -1200., 400.}, {3, 0., 10.}, {5, -75e3, 212.5e3}}) {
      EXPECT_NEAR(a[state * stride], slope, -1e-5 * slope);
      EXPECT_NEAR(a[state * stride] * 0.5 + b[state * stride], rate, 1e-5 * rate);
    }

    cells->set(0, 2, 0, 0.25);
    const double expected = 0.25 - 0.09 * std::log(2);
    cells->evaluate_current(0, 1, potential.data(), current.data());
    EXPECT_NEAR(current[0], expected, 1e-6);
    cells->evaluate_output(0, 0, 1, potential.data(), stimulus.data(), current.data());
    EXPECT_NEAR(current[0], 2 * expected + 3, 1e-6);
    cells->evaluate_output(0, 0, 1, potential.data(), nullptr, current.data());
    EXPECT_NEAR(current[0], 2 * expected, 1e-6);
  }
}

TEST(CellmlStepping, MeasuresTheErrorOfAnExplicitState) {
  Toy toy({2});
  toy.finish({0 - toy.w(0) * toy.w(0) / 2}, toy.V());
  for (const Arithmetic arithmetic : arithmetics) {
    PopulationSetup setup = toy.setup(arithmetic, 1);
    setup.state_tolerance = 0.01;
    std::vector<double> potential(simd::max_lanes), current(potential);
    EXPECT_NEAR(make_population(setup)->advance(Bdf(1, 1e-4), 0, 1, potential.data(), nullptr, current.data()),
                0.2 / (1.8 + 2) / 0.01, 1e-4);
  }
}

TEST(CellmlStepping, NumbersBeyondSinglePrecisionRunInDouble) {
  Toy toy({1e-25});
  toy.finish({toy.w(0) * toy.w(0) * -1e25}, toy.w(0) * 1e25);
  EXPECT_THAT(toy.findings, Contains(HasSubstr("double precision")));
  EXPECT_NEAR(run_clamped(toy.setup(Arithmetic::mixed), 1000, 3e-3).back(), 0.25, 1e-3);
}

} // namespace
} // namespace tawara::ionic::cellml
