#include <cmath>
#include <random>

#include "ionic/cellml/bytecode.h"
#include "ionic/cellml/simplify.h"
#include "ionic/cellml/tabulation.h"
#include "support/support.h"

namespace tawara::ionic::cellml {
namespace {

using Cells = std::vector<std::vector<double>>;
constexpr double infinity = std::numeric_limits<double>::infinity(), nan = std::numeric_limits<double>::quiet_NaN();

/// Each cell's results. The last tile is only partly filled.
template <typename T>
Cells run_as(Machine &machine, const Program &program, const Cells &cells) {
  Cells results;
  for (std::size_t first = 0; first < cells.size(); first += machine.tile_size()) {
    const std::size_t n = std::min(machine.tile_size(), cells.size() - first);
    const std::size_t padded = std::min(machine.tile_size(), simd::padded(n));
    for (int k = 0; k < program.n_inputs; ++k)
      for (std::size_t i = 0; i < padded; ++i)
        static_cast<T *>(machine.input(k))[i] = static_cast<T>(cells[first + std::min(i, n - 1)][k]);
    machine.run(padded);
    machine.run(padded); // The first must have left the inputs and constants alone.
    for (std::size_t i = 0; i < n; ++i) {
      results.emplace_back();
      for (std::size_t k = 0; k < program.results.size(); ++k)
        results.back().push_back(static_cast<const T *>(machine.result(static_cast<int>(k)))[i]);
    }
  }
  return results;
}

/// Compares with Graph::evaluate in every arithmetic and instruction set. The error is relative to `floor` plus the
/// value, and is at most `roundings` times the precision.
void expect_agreement(const Program &program, Cells cells, const double roundings, const double floor = 1e-30) {
  Cells expected;
  for (std::vector<double> &cell : cells) {
    for (double &x : cell)
      x = static_cast<float>(x);
    expected.push_back(program.graph.evaluate(cell));
  }
  const auto check = [&](const Arithmetic arithmetic) {
    const bool single = arithmetic == Arithmetic::mixed;
    const auto machine = compile(program, arithmetic);
    const Cells results = single ? run_as<float>(*machine, program, cells) : run_as<double>(*machine, program, cells);
    for (std::size_t i = 0; i < cells.size(); ++i)
      for (std::size_t k = 0; k < program.results.size(); ++k) {
        const double exact = expected[i][program.results[k]], found = results[i][k];
        const double allowed = roundings * (single ? 1.2e-7 : 2.3e-16) * (std::abs(exact) + floor);
        if (std::isnan(exact) ? !std::isnan(found)
                              : found != exact && (std::isinf(exact) || !(std::abs(found - exact) <= allowed)))
          FAIL() << "Result " << k << " is " << found << " and not " << exact << " (off by " << found - exact << ") at "
                 << testing::PrintToString(cells[i]) << ", in arithmetic " << static_cast<int>(arithmetic) << " on "
                 << simd::target();
      }
  };
  check(Arithmetic::scalar);
  for (const std::string &target : simd::available()) {
    simd::use(target);
    check(Arithmetic::exact);
    check(Arithmetic::mixed);
  }
  simd::use(simd::available().front());
}

Cells pairs_of(const std::vector<double> &values) {
  Cells cells;
  for (const double x : values)
    for (const double y : values)
      cells.push_back({x, y});
  return cells;
}

class CellmlMachine : public testing::Test {
protected:
  Expr number(const double value) { return program.graph.constant(value); }
  Expr make(const Op op, const Expr a, const Expr b = none, const Expr c = none) {
    return program.graph.make(op, a, b, c);
  }
  Expr times(const double k, const Expr e) { return make(Op::multiply, number(k), e); }
  Expr plus(const double k, const Expr e) { return make(Op::add, number(k), e); }
  Expr sigmoid(const Expr e) { return make(Op::divide, number(1), plus(1, make(Op::exp, e))); }

  Program program{.graph = {}, .n_inputs = 2, .results = {}};
  Expr x = program.graph.input(0), y = program.graph.input(1);
};

TEST_F(CellmlMachine, HasEveryOperation) {
  for (auto op = Op::negate; op <= Op::select; op = static_cast<Op>(static_cast<int>(op) + 1))
    program.results.push_back(make(op, x, n_operands(op) > 1 ? y : none, n_operands(op) > 2 ? number(7) : none));
  program.results.insert(program.results.end(), {x, x, number(3), program.results[0]});
  expect_agreement(program, pairs_of({-5, -3, -1, -0.7, -0.19, -1e-5, 0, 1e-3, 0.21, 0.5, 1, 2, 3.3, 9, nan}), 30);
}

TEST_F(CellmlMachine, HasExpAndLogOverTheirWholeRange) {
  program.results = {make(Op::exp, x), make(Op::log, y)};
  Cells cells{{-infinity, 0}, {-1e30, -1}, {nan, nan}, {-800, infinity}, {0, -infinity}, {0, 1}};
  for (double t = -87; t < 88; t += 0.173)
    cells.push_back({t, std::exp(t)});
  expect_agreement(program, cells, 3);
}

TEST_F(CellmlMachine, RaisesNegativeAndZeroBases) {
  for (const double p : {-33., -8., -2.5, -1.3, -1., -0.5, 0., 0.24, 0.5, 1.5, 1.6, 2., 3., 7., 33., 34.})
    program.results.push_back(make(Op::power, times(1.25, x), number(p)));
  for (const double base : {-2., 0., 1., 0.3, 10.})
    program.results.push_back(make(Op::power, number(base), y));
  expect_agreement(program, pairs_of({-3, -2, -0.5, 0, 0.25, 1, 4, nan}), 100);
}

TEST_F(CellmlMachine, KeepsOverflowAndUnchosenBranchesOutOfResults) {
  const Expr e = make(Op::exp, x);
  program.results = {sigmoid(x),
                     make(Op::divide, e, plus(1, e)),
                     make(Op::tanh, x),
                     make(Op::x_over_expm1, x),
                     make(Op::select, make(Op::less, number(0), y), make(Op::log, y), x),
                     make(Op::select, y, make(Op::divide, x, y), number(2))};
  expect_agreement(program, pairs_of({-1e6, -700, -100, -1, 0, 1, 100, 700}), 10);
}

TEST_F(CellmlMachine, TakesConstantsBeyondTheRangeOfAFloat) {
  program.results = {times(1e25, times(1e25, x)),
                     make(Op::divide, y, number(1e50)),
                     make(Op::divide, number(1e45), y),
                     make(Op::multiply, times(1e30, x), times(1e30, x)),
                     make(Op::multiply, times(1e-30, y), times(1e-30, y)),
                     make(Op::power, make(Op::divide, x, number(1e-30)), number(4)),
                     times(1e-50, make(Op::exp, times(1e-28, y))),
                     make(Op::less, y, number(1e300))};
  expect_agreement(program, {{1e-30, 1e30}, {-3e-29, 1.2e30}}, 200);
  program.results = {make(Op::divide, x, plus(1e-60, x))};
  expect_agreement(program, {{0, 0}, {1, 0}}, 1);
}

TEST_F(CellmlMachine, JumpsWhereTheFormulaDoes) {
  const Expr ratio = make(Op::divide, x, number(49));
  program.results = {make(Op::floor, ratio), make(Op::less, ratio, y), make(Op::sqrt, times(0.1, plus(-49, x)))};
  expect_agreement(program, pairs_of({1, 2, 49, 98, 147}), 2);
}

TEST_F(CellmlMachine, TabulatesWhatSuitsATable) {
  program.potential = 0;
  const Expr gentle = sigmoid(times(0.1, x)), other = make(Op::exp, times(-0.03, x));
  const auto branch = [&](const Op op, const double at) {
    return make(Op::select, make(op, x, number(at)), gentle, other);
  };
  const Expr shifted = plus(-15, x);
  const Expr singular =
      make(Op::divide, make(Op::multiply, shifted, y), plus(-1, make(Op::exp, times(0.07, plus(-15, x)))));
  const std::vector<std::pair<Expr, std::size_t>> columns{{make(Op::multiply, make(Op::multiply, gentle, y), other), 1},
                                                          {singular, 1},
                                                          {branch(Op::less, -40), 1},
                                                          {branch(Op::less_equal, -40), 2},
                                                          {branch(Op::less, -40.3), 2},
                                                          {make(Op::exp, times(0.5, x)), 0},
                                                          {shifted, 0}};
  for (const auto &[e, count] : columns) {
    program.results = {e};
    Program simpler = simplify(program, Arithmetic::mixed);
    const Tabulation tabulation = tabulate(simpler);
    EXPECT_EQ(tabulation.formulas.results.size(), count) << e;
    for (const VoltageTable &table : tabulation.tables)
      for (int row = 0; row < VoltageTable::n_rows; ++row)
        EXPECT_TRUE(table.is_accurate(row)) << e << " in row " << row;
  }

  for (const auto &[e, count] : columns)
    program.results.push_back(e);
  for (int k = 0; k < 20; ++k) // More than one table holds.
    program.results.push_back(sigmoid(times(0.11, plus(3 * k, x))));
  Cells cells(40, {-40, 2});
  for (double V = -170.03; V < 170; V += 0.61)
    cells.push_back({V, 2});
  cells.insert(cells.end(), {{-128, 1}, {128, 1}, {-40.31, 1}, {-40.29, 1}, {nan, 1}});
  expect_agreement(program, cells, 100);
}

TEST_F(CellmlMachine, AgreesOnRandomGraphs) {
  for (unsigned seed = 0; seed < 30; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const auto uniform = [&] { return static_cast<double>(random() % 4001) / 1000 - 2.0003; };
    program = {.graph = {}, .n_inputs = 4, .results = {}, .potential = seed % 3 == 0 ? 0 : -1};
    Cells cells(150);
    for (std::vector<double> &cell : cells)
      cell = {static_cast<float>(70 * uniform()), static_cast<float>(uniform()), static_cast<float>(uniform()),
              static_cast<float>(uniform())};

    // Each node is kept with its values and a bound on how much it magnifies rounding, and dropped if that is large.
    struct Known {
      Expr e;
      std::vector<double> values, errors;
    };
    std::vector<Known> known;
    for (int k = 0; k < 4; ++k) {
      const double scale = k == 0 ? 1. / 64 : 1;
      known.push_back({times(scale, program.graph.input(k)), {}, std::vector<double>(cells.size())});
      for (const std::vector<double> &cell : cells)
        known.back().values.push_back(scale * cell[k]);
    }
    std::vector<char> used(4);
    while (known.size() < 120) {
      constexpr std::array usual{Op::add, Op::subtract, Op::multiply, Op::multiply, Op::divide};
      const Op op = random() % 3 != 0 ? usual[random() % usual.size()]
                                      : static_cast<Op>(2 + random() % (static_cast<int>(Op::select) - 1));
      std::array<Known, 3> operands;
      std::vector<std::size_t> chosen;
      for (int k = 0; k < 3; ++k) {
        const double value = uniform();
        operands[k] = {k < n_operands(op) ? number(value) : none, std::vector(cells.size(), value),
                       std::vector(cells.size(), std::abs(value))};
        if (k < n_operands(op) && random() % 4 != 0) {
          chosen.push_back(known.size() - 1 - random() % (random() % 2 == 0 ? 2 : known.size()));
          operands[k] = known[chosen.back()];
        }
      }
      Known made{none, {}, {}};
      bool tame = !chosen.empty();
      for (std::size_t i = 0; i < cells.size() && tame; ++i) {
        std::array at{operands[0].values[i], operands[1].values[i], operands[2].values[i]};
        const double value = apply(op, at[0], at[1], at[2]);
        double error = std::abs(value);
        for (int k = 0; k < n_operands(op); ++k)
          for (const double sign : {-1e-5, 1e-5}) {
            std::array moved = at;
            moved[k] += sign * operands[k].errors[i];
            error += std::abs(apply(op, moved[0], moved[1], moved[2]) - value) / 2e-5;
          }
        tame = std::abs(value) < 1e3 && (value == 0 || std::abs(value) > 1e-20) && error < 100 * (1 + std::abs(value));
        made.values.push_back(value);
        made.errors.push_back(error);
      }
      if (!tame)
        continue;
      made.e = make(op, operands[0].e, operands[1].e, operands[2].e);
      for (const std::size_t k : chosen)
        used[k] = 1;
      known.push_back(made);
      used.push_back(0);
    }
    for (std::size_t k = 0; k < known.size(); ++k)
      if (used[k] == 0 || random() % 10 == 0)
        program.results.push_back(known[k].e);
    expect_agreement(program, cells, 300, 1);
  }
}

TEST_F(CellmlMachine, NeedsFewRowsAndNoStackForALongChain) {
  Expr sum = x;
  for (int k = 1; k <= 20000; ++k)
    sum = make(Op::add, sum, make(Op::abs, plus(k, y)));
  program.results = {sum};
  EXPECT_LE(assemble(simplify(program, Arithmetic::exact), 0).n_rows, 5);
}

} // namespace
} // namespace tawara::ionic::cellml
