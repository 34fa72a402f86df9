#include "tawara/linear/elliptic_solver.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "multigrid.h"
#include "multigrid_kernels.h"
#include "projection.h"
#include "spectrum.h"
#include "tawara/base/error.h"
#include "tawara/linear/operator.h"
#include "tawara/linear/trilinos_solver.h"

namespace tawara::linear {
namespace {

/// The fraction of a vector's size down to which work in single precision is trusted.
constexpr double single_reach = 2e-5;

/// The matrix with zeros in the rows and columns of some nodes.
SparseMatrix without(const Halo &halo, SparseMatrix matrix, std::vector<char> nodes) {
  nodes.resize(halo.size());
  halo.update(nodes);
  const Pattern &pattern = *matrix.pattern;
  for (Index row = 0; row < halo.n_owned(); ++row)
    for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
      if (nodes[row] != 0 || nodes[pattern.columns[k]] != 0)
        matrix.values[k] = 0;
  return matrix;
}

Grid finest_grid(const Halo &halo, const EllipticSolver::Problem &problem, const Pieces &pieces) {
  Grid grid{{halo, without(halo, problem.matrix, problem.fixed)}, std::vector<char>(halo.n_owned())};
  for (Index node = 0; node < halo.n_owned(); ++node)
    grid.floating[node] = pieces.of(node) != Pieces::none ? 1 : 0;
  return grid;
}

bool asks_for_trilinos(const SolverSettings &settings, const bool double_precision) {
  return settings.preconditioner != SolverSettings::Preconditioner::automatic ||
         (double_precision && settings.parent_section != nullptr &&
          !settings.parent_section->section("Preconditioner").changed_keys().empty());
}

} // namespace

/// Iterative refinement: each pass finds a change of x by conjugate gradients in single precision.
struct EllipticSolver::Implementation {
  Implementation(const Halo &halo, Problem problem, const SolverSettings &settings)
      : comm(halo.comm()),
        n(halo.n_owned()),
        max_iterations(settings.max_iterations),
        double_precision(problem.double_precision),
        pieces(halo, *problem.matrix.pattern, std::move(problem.measure), problem.fixed),
        multigrid(finest_grid(halo, problem, pieces)),
        projection(multigrid.matrix()),
        residual(n),
        r(n),
        q(n),
        z(n, halo.n_ghosts()),
        p(z),
        change(z) {
    for (Index row = 0; row < n; ++row)
      if (problem.fixed[row] != 0 || problem.matrix.values[problem.matrix.pattern->diagonal(row)] == 0)
        known.push_back(row);
    if (asks_for_trilinos(settings, double_precision))
      prepare_trilinos(halo, problem.matrix, settings);
    exact.emplace(halo, std::move(problem.matrix), true);
    calibrate(halo);
  }

  /// Trilinos needs a regular matrix, so one node of each floating piece is held.
  void prepare_trilinos(const Halo &halo, const SparseMatrix &matrix, SolverSettings settings) {
    held.resize(n);
    for (const Index node : known)
      held[node] = 1;
    for (const Index node : pieces.representatives())
      held[node] = 1;
    SparseMatrix regular = without(halo, matrix, held);
    const double size = largest(matrix.values);
    for (Index row = 0; row < n; ++row)
      if (held[row] != 0)
        regular.values[regular.pattern->diagonal(row)] = size > 0 ? size : 1;
    settings.tolerance = HUGE_VAL;
    trilinos.emplace(halo, regular, settings);
  }

  /// With the eigenvalues of the cycle times A between lambda and 1, adding z leaves an error of up to
  /// (1 / lambda - 1) z. Conjugate gradients on noise reveal lambda.
  void calibrate(const Halo &halo) {
    const simd::FlushDenormals flush;
    residual = noise(halo);
    round_residual();
    Tridiagonal lanczos;
    iterate(0, 100, &lanczos);
    if (const double lambda = lanczos.smallest_eigenvalue(); lambda > 0)
      amplification = std::clamp(1 / lambda - 1, 1., 1e3);
  }

  double largest(const std::span<const double> values) const { return mpi::max(comm, kernels::maximum_norm(values)); }
  double dot(const FloatVector &a, const FloatVector &b) const { return mpi::sum(comm, kernels::inner_product(a, b)); }
  void clear_known(const std::span<double> values) const {
    for (const Index node : known)
      values[node] = 0;
  }

  /// Makes the residual one that has a solution, and r a copy of size 1. Returns the unit of r.
  double round_residual() {
    clear_known(residual);
    pieces.balance(residual);
    const double unit = largest(residual);
    if (!std::isfinite(unit))
      throw RunError("The solver for the extracellular potential met a value that is not finite.");
    kernels::narrow(unit > 1e-300 ? 1 / unit : 0, residual, r);
    return unit;
  }

  /// After each change of r. Rounding leaves it a sum, which no step can reduce, and on which they would diverge.
  void rebalance() {
    if (pieces.size() == 0)
      return;
    kernels::widen(1, r, nullptr, residual);
    pieces.balance(residual);
    kernels::narrow(1, residual, r);
  }

  void find_residual(const std::span<const double> b, const std::span<const double> x, const bool roughly) {
    if (roughly) {
      kernels::narrow(1, x, z);
      multigrid.matrix().multiply(1, z, nullptr, q);
      kernels::widen(-1, q, b.data(), residual);
      return;
    }
    exact->multiply(-1, x, residual);
    for (Index row = 0; row < n; ++row)
      residual[row] += b[row];
  }

  struct Pass {
    int iterations = 0;
    double first_error = 0, error = 0; ///< Estimates, in the unit of r.
  };

  /// Adds about A^-1 r to the change, until the error is below `goal` or single precision has done what it can.
  Pass iterate(const double goal, const int most_iterations, Tridiagonal *lanczos = nullptr) {
    Pass pass;
    double previous_rz = 0, alpha = 1;
    while (true) {
      multigrid.cycle(r, z);
      pass.error = amplification * mpi::max(comm, kernels::maximum_norm(z));
      const bool is_first = ++pass.iterations == 1;
      if (is_first)
        pass.first_error = pass.error;
      if (pass.error <= std::max(goal, single_reach * pass.first_error) || pass.iterations >= most_iterations)
        break;
      const double rz = dot(r, z), beta = is_first ? 0 : rz / previous_rz;
      kernels::combine(1, z, beta, p);
      multigrid.matrix().multiply(1, p, nullptr, q);
      const double energy = dot(p, q);
      if (!(rz > 0 && energy > 0))
        break;
      if (lanczos != nullptr)
        lanczos->add(energy / rz + beta / alpha, std::sqrt(beta) / alpha);
      // Unlike rz, this cannot raise the error once rounding has spoilt the orthogonality of r and p.
      alpha = (is_first ? rz : dot(r, p)) / energy;
      previous_rz = rz;
      kernels::combine(alpha, p, 1, change);
      kernels::combine(-alpha, q, 1, r);
      rebalance();
    }
    kernels::combine(1, z, 1, change);
    return pass;
  }

  /// The same by the user's solver. A cycle still judges the error.
  Pass iterate_with_trilinos(const double goal) {
    std::vector<double> b(n), x(n);
    for (Index row = 0; row < n; ++row)
      b[row] = held[row] != 0 ? 0 : r[row];
    const double norm = std::sqrt(dot(r, r));
    multigrid.cycle(r, z);
    const double error = amplification * mpi::max(comm, kernels::maximum_norm(z));
    int iterations = 0;
    if (error > goal) {
      iterations = trilinos->solve(b, x, norm * std::max(0.1 * goal / error, single_reach));
      kernels::narrow(1, x, z);
    }
    kernels::combine(1, z, 1, change);
    return {std::max(iterations, 1), error, error};
  }

  int solve(const std::span<const double> b, const std::span<double> x, const double tolerance, const bool in_series) {
    const simd::FlushDenormals flush;
    clear_known(x);
    int iterations = 0;
    double previous_error = HUGE_VAL;
    for (bool is_first = true;; is_first = false) {
      const double size = largest(x);
      find_residual(b, x, in_series && is_first && !double_precision && tolerance > single_reach * size);
      const double unit = round_residual();
      change.clear();
      if (in_series && is_first) {
        projection.guess(r, change);
        for (const Index node : known) // The changes in a checkpoint may come from a run with other grounds.
          change.data()[node] = 0;
        multigrid.matrix().multiply(-1, change, &r, r);
        rebalance();
      }
      const double goal = tolerance / unit;
      const Pass pass = unit == 0  ? Pass()
                        : trilinos ? iterate_with_trilinos(goal)
                                   : iterate(goal, max_iterations - iterations);
      iterations += pass.iterations;
      kernels::widen(unit, change, x.data(), x);
      pieces.remove_means(x);
      if (in_series && is_first)
        projection.add(change);
      // A pass's own residual drifts from the true one, so only the small steps of a series are taken on its word.
      const double drift = 1e-3 * mpi::max(comm, kernels::maximum_norm(change));
      if ((in_series ? pass.error : pass.first_error) <= goal && drift <= goal)
        break;
      // Where double precision has done what it can, a tolerance below its rounding counts as met.
      const double error = unit * pass.first_error;
      if (error > previous_error / 2 && (error < 1e-10 * size || unit < 1e-14 * largest(b)))
        break;
      previous_error = error;
      if (iterations >= max_iterations)
        throw RunError(
            "The solver for the extracellular potential did not converge: after {} iterations the error is about "
            "{:.3g}, above {:.3g}. Raise \"Maximum number of iterations\" or choose another \"Preconditioner type\".",
            iterations, unit * pass.error, tolerance);
    }
    return iterations;
  }

  MPI_Comm comm;
  Index n;
  int max_iterations;
  bool double_precision;
  Pieces pieces;
  Multigrid multigrid;
  Projection projection;
  std::optional<Operator> exact;
  std::optional<TrilinosSolver> trilinos;
  std::vector<Index> known; ///< Fixed nodes and empty rows.
  std::vector<char> held;   ///< What Trilinos holds at zero.
  double amplification = 1; ///< From the size of a cycle's answer to that of the error.
  std::vector<double> residual;
  FloatVector r, q, z, p, change;
};

EllipticSolver::EllipticSolver(const Halo &halo, Problem problem, const SolverSettings &settings)
    : implementation_(std::make_unique<Implementation>(halo, std::move(problem), settings)) {}

EllipticSolver::~EllipticSolver() = default;

int EllipticSolver::solve(const std::span<const double> b, const std::span<double> x, const double tolerance) {
  return implementation_->solve(b.first(implementation_->n), x.first(implementation_->n), tolerance, false);
}

int EllipticSolver::solve_next(const std::span<const double> b, const std::span<double> x, const double tolerance) {
  return implementation_->solve(b.first(implementation_->n), x.first(implementation_->n), tolerance, true);
}

void EllipticSolver::precondition(const std::span<const double> r, const std::span<double> z) {
  const simd::FlushDenormals flush;
  Implementation &self = *implementation_;
  std::copy_n(r.begin(), self.n, self.residual.begin());
  const double unit = self.round_residual();
  self.multigrid.cycle(self.r, self.z);
  kernels::widen(unit, self.z, nullptr, z.first(self.n));
  self.pieces.remove_means(z);
}

void EllipticSolver::multiply(const std::span<const double> x, const std::span<double> y) const {
  implementation_->exact->multiply(1, x, y);
  implementation_->clear_known(y);
}

void EllipticSolver::archive(Archive &archive) {
  const simd::FlushDenormals flush; // As in a solve, so that the same products come out.
  implementation_->projection.archive(archive);
}

const Pieces &EllipticSolver::pieces() const { return implementation_->pieces; }

} // namespace tawara::linear
