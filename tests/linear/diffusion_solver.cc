#include "tawara/linear/diffusion_solver.h"

#include <numeric>
#include <random>

#include "support/support.h"
#include "tawara/base/simd.h"

namespace tawara::linear {
namespace {

/// A ring of nodes, each coupled to its two neighbours, with a stretch of it on each rank. `shuffled` renumbers the
/// nodes of a stretch at random, which leaves the matrix without bands.
struct Ring {
  static constexpr Index n = 300;
  std::vector<Index> node_at; ///< Positions -1 and n are ghosts, or on one rank the other end.
  Halo halo;
  DiffusionProblem problem;

  Ring(const bool shuffled, const double tau) : node_at(n) {
    std::iota(node_at.begin(), node_at.end(), 0);
    if (shuffled)
      std::shuffle(node_at.begin(), node_at.end(), std::mt19937(1));
    const int rank = mpi::rank(MPI_COMM_WORLD), ranks = mpi::size(MPI_COMM_WORLD);
    const Index first = node_at.front(), last = node_at.back();
    std::vector<Halo::Neighbour> neighbours;
    if (ranks == 2)
      neighbours = {{1 - rank, {last, first}, 2}};
    if (ranks > 2)
      neighbours = {{(rank + ranks - 1) % ranks, {first}, 1}, {(rank + 1) % ranks, {last}, 1}};
    halo = Halo(MPI_COMM_WORLD, n, neighbours);

    auto pattern = std::make_shared<Pattern>();
    for (Index row = 0; row < n; ++row) {
      const auto at = std::find(node_at.begin(), node_at.end(), row);
      std::array<Index, 3> columns{row, row == first ? (ranks > 1 ? n : last) : at[-1],
                                   row == last ? (ranks > 1 ? n + 1 : first) : at[1]};
      std::sort(columns.begin(), columns.end());
      for (const Index column : columns) {
        pattern->columns.push_back(column);
        problem.mass.values.push_back(column == row ? 4e-12 / 6 : 1e-12 / 6);
        problem.stiffness.values.push_back(column == row ? 2e-12 : -1e-12);
      }
      pattern->row_starts.push_back(pattern->columns.size());
    }
    problem.mass.pattern = problem.stiffness.pattern = pattern;
    problem.tau = tau;
    problem.tolerance = 1e-7;
  }

  /// The largest residual over the diagonal, computed plainly.
  double residual(const double tau, std::vector<double> v, std::vector<double> c, const SparseVector &load) const {
    halo.update(v);
    halo.update(c);
    double largest = 0;
    for (Index row = 0; row < n; ++row) {
      const double r = (row == load.nodes[0] ? load.values[0] : 0) - problem.mass.row_times(row, c) -
                       tau * (problem.stiffness.row_times(row, v) + problem.stiffness.row_times(row, c));
      largest = std::max(largest, std::abs(r) / (4e-12 / 6 + tau * 2e-12));
    }
    return mpi::max(MPI_COMM_WORLD, largest);
  }
};

struct DiffusionSolverParallel : testing::Test {
  parameters::Section keys;
  SolverSettings settings;
  DiffusionSolverParallel() { settings.declare(keys, true); }

  /// A pulse runs around the ring, and the step changes on the way.
  void expect_tolerance_met(const bool shuffled, const bool double_precision) {
    const Ring ring(shuffled, 0.3);
    const auto solver = make_diffusion_solver(ring.halo, ring.problem, settings, double_precision);
    const SparseVector load{{7}, {1e-15}};
    std::vector<double> v(simd::padded(Ring::n + 2)), c(v.size());
    for (int step = 0; step < 60; ++step) {
      const double tau = step < 40 ? 0.3 : 5;
      for (Index k = 0; k < Ring::n; ++k)
        v[ring.node_at[k]] = -0.085 + 0.1 * std::exp(-std::pow(std::remainder(k + 10 - 0.4 * step, Ring::n) / 4, 2));
      solver->solve(tau, v, std::array{Load{&load}}, c);
      ASSERT_LT(ring.residual(tau, v, c, load), 1.2e-7) << "step " << step << ", " << simd::target();
    }
  }
};

TEST_F(DiffusionSolverParallel, TunedSolverMeetsItsToleranceAtEveryNodeOnEveryInstructionSet) {
  for (const std::string &target : simd::available()) {
    simd::use(target);
    expect_tolerance_met(false, false);
    expect_tolerance_met(true, false);
  }
  simd::use(simd::available().front());
}

TEST_F(DiffusionSolverParallel, TrilinosMeetsTheSameTolerance) { expect_tolerance_met(true, true); }

TEST_F(DiffusionSolverParallel, AutoTakesMultigridWhereDiffusionDominates) {
  const Ring easy(false, 0.3), stiff(false, 1e5);
  EXPECT_THAT(make_diffusion_solver(easy.halo, easy.problem, settings, false)->description(),
              testing::HasSubstr("tuned"));
  EXPECT_THAT(make_diffusion_solver(stiff.halo, stiff.problem, settings, false)->description(),
              testing::HasSubstr("Trilinos"));
}

} // namespace
} // namespace tawara::linear
