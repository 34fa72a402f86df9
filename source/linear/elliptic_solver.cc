#include "tawara/linear/elliptic_solver.h"

#include <algorithm>
#include <optional>

#include "tawara/linear/operator.h"
#include "tawara/linear/trilinos_solver.h"

namespace tawara::linear {

struct EllipticSolver::Implementation {
  Pieces pieces;
  Operator matrix;
  std::vector<char> fixed, known; ///< The latter with one node of each floating piece, and with ghosts.
  double scale = 1;               ///< Gives the matrix a mean diagonal of 1.
  std::optional<TrilinosSolver> solver{};
  MPI_Comm comm = MPI_COMM_SELF;
};

EllipticSolver::EllipticSolver(const Halo &halo, Problem problem, const SolverSettings &settings)
    : implementation_(new Implementation{Pieces(halo, *problem.matrix.pattern, problem.measure, problem.fixed),
                                         Operator(halo, problem.matrix, true), problem.fixed, problem.fixed}) {
  Implementation &self = *implementation_;
  SparseMatrix &matrix = problem.matrix;
  const Pattern &pattern = *matrix.pattern;
  self.comm = halo.comm();
  self.known.resize(halo.size());
  for (const Index node : self.pieces.representatives())
    self.known[node] = 1;
  double trace = 0;
  for (Index row = 0; row < halo.n_owned(); ++row) {
    trace += matrix.values[pattern.diagonal(row)];
    if (matrix.values[pattern.diagonal(row)] == 0)
      self.known[row] = 1;
  }
  halo.update(self.known);
  self.scale = mpi::sum(halo.comm(), 1. * halo.n_owned()) / mpi::sum(halo.comm(), trace);
  for (Index row = 0; row < halo.n_owned(); ++row)
    for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
      if (const Index column = pattern.columns[k]; self.known[row] != 0 || self.known[column] != 0)
        matrix.values[k] = row == column ? 1 : 0;
      else
        matrix.values[k] *= self.scale;
  SolverSettings loose = settings;
  loose.tolerance = 1e30;
  self.solver.emplace(halo, matrix, loose);
}

EllipticSolver::~EllipticSolver() = default;

int EllipticSolver::solve(const std::span<const double> b, const std::span<double> x, const double tolerance) {
  Implementation &self = *implementation_;
  const std::size_t n = self.fixed.size();
  std::vector<double> residual(n), change(n);
  for (std::size_t row = 0; row < n; ++row)
    x[row] = self.fixed[row] != 0 ? 0 : x[row];
  self.matrix.multiply(-1, x, residual);
  for (std::size_t row = 0; row < n; ++row)
    residual[row] += b[row];
  self.pieces.balance(residual);
  for (std::size_t row = 0; row < n; ++row)
    residual[row] *= self.known[row] != 0 ? 0 : self.scale;
  const int iterations = self.solver->solve(residual, change, 0.1 * tolerance);
  for (std::size_t row = 0; row < n; ++row)
    x[row] += self.known[row] != 0 ? 0 : change[row];
  self.pieces.remove_means(x);
  return iterations;
}

int EllipticSolver::solve_next(const std::span<const double> b, const std::span<double> x, const double tolerance) {
  return solve(b, x, tolerance);
}

void EllipticSolver::precondition(const std::span<const double> r, const std::span<double> z) {
  double largest = 0;
  for (std::size_t row = 0; row < implementation_->fixed.size(); ++row) {
    largest = std::max(largest, std::abs(r[row]));
    z[row] = 0;
  }
  solve(r, z, 0.1 * implementation_->scale * mpi::max(implementation_->comm, largest) + 1e-300);
}

void EllipticSolver::multiply(const std::span<const double> x, const std::span<double> y) const {
  implementation_->matrix.multiply(1, x, y);
  for (std::size_t row = 0; row < implementation_->fixed.size(); ++row)
    if (implementation_->fixed[row] != 0)
      y[row] = 0;
}

void EllipticSolver::archive(Archive & /*archive*/) {}

const Pieces &EllipticSolver::pieces() const { return implementation_->pieces; }

} // namespace tawara::linear
