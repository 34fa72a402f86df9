#include "tawara/linear/elliptic_solver.h"

#include <cmath>
#include <map>
#include <numeric>
#include <random>

#include "support/support.h"
#include "tawara/base/simd.h"
#include "tawara/linear/operator.h"

namespace tawara::linear {
namespace {

/// Resistors between the neighbours of a lattice, whose nodes are dealt to the ranks in stretches.
struct Network {
  struct Plan {
    int nx = 24, ny = 10, nz = 6;
    /// Between the nodes at x and x + 1, and among those at x. Zero cuts the lattice.
    std::function<double(int x)> conductance = [](int) { return 1e-4; };
    bool grounded = false; ///< At x = 0.
    bool shuffled = false; ///< Renumbers a rank's nodes, which leaves the matrix without bands.
    bool idle_rank = false;
  };

  Halo halo;
  EllipticSolver::Problem problem;
  std::vector<int> sites; ///< The place in the lattice of each node and ghost.
  int layer;

  explicit Network(const Plan &plan) : layer(plan.ny * plan.nz) {
    const int rank = mpi::rank(MPI_COMM_WORLD), total = plan.nx * layer;
    const int ranks = std::max(1, mpi::size(MPI_COMM_WORLD) - (plan.idle_rank ? 1 : 0));
    const int first = std::min(rank, ranks) * total / ranks, end = std::min(rank + 1, ranks) * total / ranks;
    sites.resize(end - first);
    std::iota(sites.begin(), sites.end(), first);
    if (plan.shuffled)
      std::shuffle(sites.begin(), sites.end(), std::mt19937(1));
    std::map<int, Index> node_at;
    for (Index node = 0; node < sites.size(); ++node)
      node_at[sites[node]] = node;
    std::vector<Halo::Neighbour> neighbours;
    for (const int other : {rank - 1, rank + 1}) {
      if (rank >= ranks || other < 0 || other >= ranks)
        continue;
      neighbours.push_back({other, {}, static_cast<Index>(layer)});
      for (int k = 0; k < layer; ++k) {
        neighbours.back().sent.push_back(node_at.at((other < rank ? first : end - layer) + k));
        sites.push_back((other < rank ? first - layer : end) + k);
        node_at[sites.back()] = sites.size() - 1;
      }
    }
    halo = Halo(MPI_COMM_WORLD, end - first, neighbours);

    const auto pattern = std::make_shared<Pattern>();
    for (Index row = 0; row < halo.n_owned(); ++row) {
      const int site = sites[row], x = site / layer, y = site % layer / plan.nz, z = site % plan.nz;
      std::map<Index, double> entries{{row, 0}};
      const auto join = [&](const bool exists, const int shift, const int at) {
        if (const double g = exists ? plan.conductance(at) : 0; g > 0) {
          entries[node_at.at(site + shift)] = -g;
          entries[row] += g;
        }
      };
      join(x > 0, -layer, x - 1), join(x + 1 < plan.nx, layer, x);
      join(y > 0, -plan.nz, x), join(y + 1 < plan.ny, plan.nz, x);
      join(z > 0, -1, x), join(z + 1 < plan.nz, 1, x);
      for (const auto &[column, value] : entries) {
        pattern->columns.push_back(column);
        problem.matrix.values.push_back(value);
      }
      pattern->row_starts.push_back(pattern->columns.size());
      problem.measure.push_back(entries.size() > 1 ? 1 + site % 3 : 0);
      problem.fixed.push_back(plan.grounded && x == 0 ? 1 : 0);
    }
    problem.matrix.pattern = pattern;
  }

  /// A front at x = `position` on a slope and a ripple, of size about 1. It is a solution as the solver defines them.
  std::vector<double> field(const Pieces &pieces, const double position) const {
    std::vector<double> values(halo.n_owned());
    for (Index node = 0; node < halo.n_owned(); ++node)
      if (const int x = sites[node] / layer; problem.fixed[node] == 0 && problem.measure[node] > 0)
        values[node] = std::tanh((x - position + 0.03 * (sites[node] % layer)) / 2) + 0.3 * std::sin(0.01 * x);
    pieces.remove_means(values);
    return values;
  }

  std::vector<double> load(std::vector<double> x) const {
    x.resize(halo.size());
    halo.update(x);
    const Pattern &pattern = *problem.matrix.pattern;
    std::vector<double> b(halo.n_owned());
    for (Index row = 0; row < halo.n_owned(); ++row)
      for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
        b[row] += problem.matrix.values[k] * (x[pattern.columns[k]] - x[row]);
    return b;
  }
};

double distance(const std::vector<double> &a, const std::vector<double> &b) {
  double largest = 0;
  for (std::size_t k = 0; k < a.size(); ++k)
    largest = std::isfinite(a[k]) ? std::max(largest, std::abs(a[k] - b[k])) : HUGE_VAL;
  return mpi::max(MPI_COMM_WORLD, largest);
}

double dot(const std::vector<double> &a, const std::vector<double> &b) {
  return mpi::sum(MPI_COMM_WORLD, std::inner_product(a.begin(), a.end(), b.begin(), 0.));
}

struct Memory final : Archive {
  bool loading = false;
  std::map<std::string, std::vector<float>> arrays;

  bool is_loading() const override { return loading; }
  void add_group(const std::string &, std::span<const Index>) override {}
  bool array(const std::string &, std::span<double>) override { return false; }
  bool number(const std::string &, double &) override { return false; }
  bool array(const std::string &name, const std::span<float> values) override {
    if (loading)
      std::ranges::copy(arrays.at(name), values.begin());
    else
      arrays[name].assign(values.begin(), values.end());
    return true;
  }
};

struct EllipticSolverParallel : testing::Test {
  parameters::Section keys;
  SolverSettings settings;
  EllipticSolverParallel() { settings.declare(keys, true); }

  /// Returns the iterations for the last tolerance.
  int expect_tolerances_met(const Network::Plan &plan, const std::vector<double> &tolerances = {1e-3, 1e-6, 1e-10}) {
    const Network network(plan);
    EllipticSolver solver(network.halo, network.problem, settings);
    const std::vector<double> exact = network.field(solver.pieces(), 9), b = network.load(exact);
    int iterations = 0;
    for (const double tolerance : tolerances) {
      std::vector<double> x(b.size(), 0.5);
      iterations = solver.solve(b, x, tolerance);
      EXPECT_LT(distance(x, exact), tolerance) << simd::target();
    }
    return iterations;
  }
};

TEST_F(EllipticSolverParallel, TheToleranceBoundsTheErrorOnEveryInstructionSet) {
  for (const std::string &target : simd::available()) {
    simd::use(target);
    EXPECT_LT(expect_tolerances_met({}, {1e-3, 1e-6, 1e-13}), 40);
    EXPECT_LT(expect_tolerances_met({.grounded = true, .shuffled = true}, {1e-3, 1e-6, 1e-13}), 40);
  }
  simd::use(simd::available().front());
}

TEST_F(EllipticSolverParallel, SolvesOnCablesSheetsAndTinyMeshes) {
  EXPECT_LT(expect_tolerances_met({.nx = 20000, .ny = 1, .nz = 1}, {1e-3, 1e-9}), 50);
  EXPECT_LT(expect_tolerances_met({.nx = 90, .ny = 60, .nz = 1, .grounded = true}), 40);
  EXPECT_LT(expect_tolerances_met({.nx = 12, .ny = 1, .nz = 1, .idle_rank = true}), 8);
}

TEST_F(EllipticSolverParallel, SolvesAcrossJumpsInConductivity) {
  const auto layers = [](const int x) { return x / 5 % 2 == 0 ? 1e-7 : 1e-3; };
  for (const bool grounded : {false, true})
    EXPECT_LT(expect_tolerances_met({.conductance = layers, .grounded = grounded}, {1e-3, 1e-9}), 60);
}

TEST_F(EllipticSolverParallel, SolvesOnManyPiecesWithEmptyRowsAndAnIdleRank) {
  const auto cut = [](const int x) { return x % 7 < 5 ? 1e-4 : 0; };
  expect_tolerances_met({.nx = 2100, .ny = 2, .nz = 1, .conductance = cut, .grounded = true, .idle_rank = true});
  expect_tolerances_met({.nx = 40, .conductance = [](const int x) { return x < 11 ? 1e-4 : 0; }});
}

TEST_F(EllipticSolverParallel, IterationsHardlyGrowWithTheMesh) {
  EXPECT_LE(expect_tolerances_met({.nx = 64, .ny = 32, .nz = 24}, {1e-6}),
            1.5 * expect_tolerances_met({.nx = 16, .ny = 8, .nz = 6}, {1e-6}));
}

TEST_F(EllipticSolverParallel, TheUsersPreconditionerIsUsedAndMeetsTheTolerance) {
  settings.solver = SolverSettings::Solver::cg;
  settings.preconditioner = SolverSettings::Preconditioner::amg;
  const int with_amg = expect_tolerances_met({.idle_rank = true});
  settings.preconditioner = SolverSettings::Preconditioner::none;
  EXPECT_GT(expect_tolerances_met({}), 3 * with_amg);
}

TEST_F(EllipticSolverParallel, ACycleIsLinearSymmetricAndNearTheInverse) {
  const Network network(Network::Plan{});
  EllipticSolver solver(network.halo, network.problem, settings);
  const auto cycle = [&](std::vector<double> r) {
    solver.precondition(std::vector(r), r);
    return r;
  };
  const std::vector<double> u = network.field(solver.pieces(), 6), a = network.load(u);
  const std::vector<double> b = network.load(network.field(solver.pieces(), 8));
  std::vector<double> sum = a, expected = cycle(a);
  const std::vector<double> of_b = cycle(b);
  for (std::size_t k = 0; k < sum.size(); ++k) {
    sum[k] += 3 * b[k];
    expected[k] += 3 * of_b[k];
  }
  EXPECT_LT(distance(cycle(sum), expected), 1e-4);
  EXPECT_NEAR(dot(a, of_b) / dot(b, cycle(a)), 1, 1e-5);
  EXPECT_NEAR(dot(a, cycle(a)) / dot(a, u), 0.8, 0.2);
}

TEST_F(EllipticSolverParallel, ASeriesNeedsFewerIterationsAndResumesExactly) {
  const Network network(Network::Plan{});
  EllipticSolver solver(network.halo, network.problem, settings), resumed(network.halo, network.problem, settings);
  std::vector<double> x(network.halo.n_owned());
  int in_series = 0, alone = 0;
  for (int step = 0; step < 30; ++step) {
    const std::vector<double> exact = network.field(solver.pieces(), 6 + 0.1 * step), b = network.load(exact);
    std::vector<double> y = x, plain = x;
    if (step == 20) {
      Memory memory;
      solver.archive(memory);
      memory.loading = true;
      resumed.archive(memory);
    }
    in_series += solver.solve_next(b, x, 1e-4);
    EXPECT_LT(distance(x, exact), 1e-4);
    alone += resumed.solve(b, plain, 1e-4);
    if (step >= 20) {
      resumed.solve_next(b, y, 1e-4);
      EXPECT_EQ(distance(x, y), 0);
    }
  }
  EXPECT_LT(in_series, 0.7 * alone);
}

TEST_F(EllipticSolverParallel, StopsAtRoundingAndReportsFailure) {
  const Network network(Network::Plan{});
  EllipticSolver solver(network.halo, network.problem, settings);
  const std::vector<double> exact = network.field(solver.pieces(), 9);
  std::vector<double> b = network.load(exact), x(b.size());
  EXPECT_LT(solver.solve(b, x, 1e-30), 100);
  EXPECT_LT(distance(x, exact), 1e-13);

  settings.max_iterations = 2;
  EllipticSolver hasty(network.halo, network.problem, settings);
  x.assign(x.size(), 0);
  EXPECT_THAT(test::message_of([&] { hasty.solve(b, x, 1e-9); }), testing::HasSubstr("did not converge"));
  b[0] = mpi::rank(MPI_COMM_WORLD) == 0 ? NAN : b[0];
  EXPECT_THAT(test::message_of([&] { solver.solve(b, x, 1e-9); }), testing::HasSubstr("not finite"));
}

TEST(OperatorParallel, MatchesThePlainProductAndKeepsUniformFieldsExactly) {
  for (const bool shuffled : {false, true})
    for (const bool double_precision : {false, true}) {
      const Network network(Network::Plan{.shuffled = shuffled});
      const EllipticSolver::Problem &problem = network.problem;
      const Operator matrix(network.halo, problem.matrix, double_precision);
      const std::vector<double> x =
          network.field(Pieces(network.halo, *problem.matrix.pattern, problem.measure, problem.fixed), 9);
      std::vector<double> y(x.size());
      matrix.multiply(1, x, y);
      EXPECT_LT(distance(y, network.load(x)), double_precision ? 1e-18 : 1e-10);
      matrix.multiply(2, std::vector(x.size(), -0.0853), y);
      EXPECT_EQ(distance(y, std::vector(x.size(), 0.)), 0);
    }
}

TEST(PiecesParallel, FindsTheFloatingPiecesAndBalancesEach) {
  // Of a cable, nodes 0 to 8 are grounded, 9, 19 and 29 are alone, and the other two stretches float.
  const auto cut = [](const int x) { return x % 10 < 8 ? 1. : 0.; };
  const Network network(Network::Plan{.nx = 30, .ny = 1, .nz = 1, .conductance = cut, .grounded = true});
  const EllipticSolver::Problem &problem = network.problem;
  const Pieces pieces(network.halo, *problem.matrix.pattern, problem.measure, problem.fixed);
  EXPECT_EQ(pieces.size(), 2);
  EXPECT_EQ(mpi::sum(MPI_COMM_WORLD, pieces.representatives().size()), 2U);
  std::vector<double> load(network.halo.n_owned(), 1), field = load;
  EXPECT_THAT(pieces.sums(load), testing::ElementsAre(9, 9));
  pieces.balance(load);
  EXPECT_THAT(pieces.sums(load), testing::Each(testing::DoubleNear(0, 1e-14)));
  pieces.remove_means(field);
  for (Index node = 0; node < network.halo.n_owned(); ++node) {
    const int x = network.sites[node];
    const bool floats = x > 9 && x % 10 != 9;
    EXPECT_EQ(pieces.of(node), floats ? x / 10 - 1 : Pieces::none);
    EXPECT_EQ(field[node], floats ? 0 : 1);
  }
}

} // namespace
} // namespace tawara::linear
