#pragma once

#include <memory>
#include <span>

#include "tawara/linear/halo.h"
#include "tawara/linear/solver_settings.h"
#include "tawara/linear/sparse_matrix.h"

namespace tawara::linear {

/// A Krylov solver and preconditioner from Trilinos, in double precision. "Auto" means CG with AMG here.
class TrilinosSolver {
public:
  /// Copies the matrix, which is symmetric and positive definite. Collective.
  TrilinosSolver(const Halo &halo, const SparseMatrix &matrix, const SolverSettings &settings);
  ~TrilinosSolver();

  /// Improves the guess x until the l2 norm of the residual meets the user's rule (Tolerance or Reduction) and is
  /// also below `residual_limit`. Only owned entries are used. Returns the number of iterations, or throws a RunError
  /// on every rank.
  int solve(std::span<const double> b, std::span<double> x, double residual_limit);

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation_;
};

} // namespace tawara::linear
