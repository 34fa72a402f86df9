#include "tawara/linear/trilinos_solver.h"

#include <algorithm>

#include "support/support.h"
#include "tawara/base/log.h"
#include "tawara/parameters/reader.h"

namespace tawara::linear {
namespace {

using Solver = SolverSettings::Solver;
using Preconditioner = SolverSettings::Preconditioner;
using Inner = SolverSettings::Schwarz::Inner;
using testing::HasSubstr;

/// The five-point Laplacian times 1e-12, in strips of grid lines. Of three or more ranks, the first has no rows.
class TrilinosParallel : public testing::Test {
protected:
  /// Up to 60 points a side. Below 45, AMG has one level and is exact.
  void build(const int side) {
    const int idle = mpi::size(MPI_COMM_WORLD) > 2 ? 1 : 0;
    const int n_busy = mpi::size(MPI_COMM_WORLD) - idle, part = mpi::rank(MPI_COMM_WORLD) - idle;
    const int first = std::max(part, 0) * side / n_busy * side, last = (part + 1) * side / n_busy * side;
    const int n = last - first;
    std::vector<Halo::Neighbour> neighbours;
    for (const int other : {part - 1, part + 1})
      if (n > 0 && other >= 0 && other < n_busy) {
        neighbours.push_back({other + idle, {}, static_cast<Index>(side)});
        for (int k = 0; k < side; ++k)
          neighbours.back().sent.push_back(other < part ? k : n - side + k);
      }
    halo = Halo(MPI_COMM_WORLD, n, neighbours);
    const auto local = [&](const int k) {
      return k < first ? n + k % side : k < last ? k - first : halo.size() - side + k % side;
    };

    auto pattern = std::make_shared<Pattern>();
    for (int row = first; row < last; ++row) {
      std::vector<Index> columns;
      for (const int k : {row - side, row - 1, row, row + 1, row + side})
        if (k >= 0 && k < side * side && (k / side == row / side || k % side == row % side))
          columns.push_back(local(k));
      std::sort(columns.begin(), columns.end());
      for (const Index column : columns) {
        pattern->columns.push_back(column);
        matrix.values.push_back(column == local(row) ? 4e-12 : -1e-12);
      }
      pattern->row_starts.push_back(pattern->columns.size());
      exact.push_back(1 + std::sin(0.37 * row));
    }
    matrix.pattern = pattern;
    exact.resize(halo.size());
    halo.update(exact);
    for (int row = 0; row < n; ++row)
      b.push_back(matrix.row_times(row, exact));
  }

  /// The limit is far below the default Tolerance, and must be met too.
  int solve_and_check(const SolverSettings &settings) {
    constexpr double limit = 1e-21, lowest_eigenvalue = 5.3e-15;
    std::vector<double> x(halo.size(), 0.5);
    const int iterations = TrilinosSolver(halo, matrix, settings).solve(b, x, limit);
    halo.update(x);
    double residual = 0, error = 0;
    for (Index row = 0; row < halo.n_owned(); ++row) {
      residual += std::pow(b[row] - matrix.row_times(row, x), 2);
      error = std::max(error, std::abs(x[row] - exact[row]));
    }
    EXPECT_LT(std::sqrt(mpi::sum(MPI_COMM_WORLD, residual)), 1.001 * limit);
    EXPECT_LT(error, limit / lowest_eigenvalue);
    EXPECT_EQ(iterations, mpi::max(MPI_COMM_WORLD, iterations));
    return iterations;
  }

  Halo halo;
  SparseMatrix matrix;
  std::vector<double> exact, b;
};

TEST_F(TrilinosParallel, EverySolverWorksWithEveryPreconditioner) {
  build(10);
  for (const Solver solver : {Solver::cg, Solver::gmres, Solver::bicgstab, Solver::fgmres}) {
    SCOPED_TRACE(static_cast<int>(solver));
    SolverSettings settings;
    settings.solver = solver;
    settings.fgmres_basis_size = 50;
    const auto iterations_with = [&](const Preconditioner preconditioner) {
      settings.preconditioner = preconditioner;
      return solve_and_check(settings);
    };
    const int plain = iterations_with(Preconditioner::none);
    EXPECT_LT(iterations_with(Preconditioner::automatic), 3);
    EXPECT_LT(iterations_with(Preconditioner::amg), 3);
    EXPECT_NEAR(iterations_with(Preconditioner::block_jacobi), plain, 0.2 * plain); // The diagonal is constant.
    for (const Inner inner : {Inner::sor, Inner::ssor, Inner::block_sor, Inner::block_ssor, Inner::ilu, Inner::ilut}) {
      SCOPED_TRACE(static_cast<int>(inner));
      settings.schwarz.inner = inner;
      settings.schwarz.block_size = 7;
      settings.schwarz.overlap = static_cast<int>(inner) % 2;
      EXPECT_NE(iterations_with(Preconditioner::additive_schwarz), plain);
    }
  }
}

TEST_F(TrilinosParallel, KeysReachTheSolver) {
  build(48);
  SolverSettings settings;
  settings.preconditioner = Preconditioner::amg;
  const int standard = solve_and_check(settings);
  EXPECT_LT(standard, 25);
  for (const bool right : {false, true})
    for (const bool default_residual : {false, true}) {
      settings.gmres = {right, 6, default_residual, true};
      EXPECT_GE(solve_and_check(settings), standard);
    }
  settings.gmres = {};
  settings.amg.cycles = 3;
  settings.amg.constant_modes = true;
  EXPECT_LT(solve_and_check(settings), standard);
  for (const char *name : {"jacobi", "symmetric Gauss-Seidel", "ILU", "ILUT"}) {
    settings.amg.smoother = name;
    settings.amg.coarse_solver = "Amesos-MUMPS";
    EXPECT_GT(solve_and_check(settings), 0);
  }
  settings.amg.smoother = "Chebychev";
  EXPECT_THAT(test::message_of([&] { solve_and_check(settings); }), HasSubstr("\"Chebyshev\""));

  settings.preconditioner = Preconditioner::additive_schwarz;
  settings.schwarz.inner = Inner::ilu;
  const int without_fill = solve_and_check(settings);
  settings.schwarz.fill = 3;
  EXPECT_LT(solve_and_check(settings), without_fill);
}

TEST_F(TrilinosParallel, StopsByTheUsersRule) {
  build(48);
  SolverSettings settings;
  const auto iterations = [&](const std::vector<double> &right_hand_side) {
    std::vector<double> x(halo.size());
    return TrilinosSolver(halo, matrix, settings).solve(right_hand_side, x, HUGE_VAL);
  };
  settings.tolerance = 1e-9;
  EXPECT_EQ(iterations(b), 0);
  settings.tolerance = 1e-20;
  const int to_tolerance = iterations(b);
  EXPECT_EQ(iterations(std::vector<double>(b.size())), 0);
  EXPECT_THAT(test::message_of([&] { iterations(std::vector<double>(b.size(), NAN)); }), HasSubstr("not finite"));
  settings.reduction = 1e-3;
  EXPECT_THAT(iterations(b), testing::AllOf(testing::Gt(0), testing::Lt(to_tolerance)));
  settings.max_iterations = 1;
  EXPECT_THAT(test::message_of([&] { iterations(b); }), HasSubstr("did not converge"));
}

TEST(SolverSettings, WarnOfKeysWithoutEffect) {
  const auto warnings_for = [](const std::vector<std::string> &assignments, const bool tuned) {
    parameters::Section root;
    SolverSettings settings;
    settings.declare(root, true);
    for (const std::string &assignment : assignments)
      parameters::assign(root, {parameters::parse_assignment(assignment)});
    const auto before = std::ssize(log::warnings());
    settings.warn_about_unused(tuned);
    return std::vector(log::warnings().begin() + before, log::warnings().end());
  };
  EXPECT_THAT(warnings_for({"Linear solver/Potential tolerance=1e-6", "Linear solver/Tolerance=1e-12"}, true),
              testing::ElementsAre(HasSubstr("Linear solver/Tolerance")));
  EXPECT_THAT(warnings_for({"Preconditioner/Preconditioner type=AMG", "Preconditioner/AMG parameters/N-cycles=2",
                            "Linear solver/Solver type=CG", "Linear solver/BiCGStab/Breakdown=1e-8",
                            "Preconditioner/AdditiveSchwarz parameters/ILU and ILUT/Fill=2"},
                           false),
              testing::ElementsAre(HasSubstr("Breakdown"), HasSubstr("Fill")));
}

} // namespace
} // namespace tawara::linear
