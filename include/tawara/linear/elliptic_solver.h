#pragma once

#include "tawara/base/archive.h"
#include "tawara/linear/pieces.h"
#include "tawara/linear/solver_settings.h"

namespace tawara::linear {

/// A x = b for a stiffness matrix A, with x = 0 at the fixed nodes and at those with an empty row. On a floating piece
/// the sum of b is disregarded, and x has zero mean. Vectors cover the owned nodes; everything is collective.
class EllipticSolver {
public:
  struct Problem {
    SparseMatrix matrix;
    std::vector<double> measure; ///< As for Pieces.
    std::vector<char> fixed;
    bool double_precision = false; ///< Asks for the plain path, as for diffusion.
  };

  /// The halo and the settings must outlive it.
  EllipticSolver(const Halo &halo, Problem problem, const SolverSettings &settings);
  ~EllipticSolver();

  /// Improves the guess x until its largest error is estimated to be below `tolerance`. Returns the number of
  /// iterations, or throws a RunError on every rank.
  int solve(std::span<const double> b, std::span<double> x, double tolerance);
  /// The same for the next of a series of similar problems, whose earlier solutions may improve the guess.
  int solve_next(std::span<const double> b, std::span<double> x, double tolerance);
  /// z = about A^-1 r, by one multigrid cycle.
  void precondition(std::span<const double> r, std::span<double> z);
  /// y = A x, with zeros at the fixed nodes.
  void multiply(std::span<const double> x, std::span<double> y) const;

  /// What solve_next remembers, in the group "tissue".
  void archive(Archive &archive);
  const Pieces &pieces() const;

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation_;
};

} // namespace tawara::linear
