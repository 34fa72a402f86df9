#pragma once

#include "tawara/base/simd.h"
#include "tawara/linear/diffusion_solver.h"
#include "tawara/tissue/conductor.h"

namespace tawara::tissue {

/// Takes a decoupled step on to the solution of the block system in (c, phi).
///
/// Each change of phi is followed by the change of c that keeps the first row satisfied, so only the second row has a
/// residual. Its Schur complement is unsymmetric but positive definite, and is solved by left conjugate directions
/// (Yuan, Golub, Plemmons and Cecilio 2004), the flexible counterpart of CG. An iteration is one multigrid cycle and
/// one monodomain solve: the block preconditioner of Gerardo-Giorda et al. (2009).
class CoupledSolver {
public:
  /// The first row is (M + tau K) c = ... + factor E phi.
  struct FirstRow {
    linear::DiffusionSolver &solver;
    const linear::Operator &defect; ///< E.
    double factor;
    linear::SparseVector &load; ///< Work space that lists every owned node.
  };

  /// The conductor must outlive it.
  CoupledSolver(MPI_Comm comm, Conductor &conductor, const Scheme &scheme, double volts_per_unit);

  /// `c` is the answer to the load of `lagged`, and `phi` the answer to that c. Corrects both. Returns the iterations
  /// of the diffusion solver, or throws a RunError. Arrays are padded. Collective.
  int correct(const FirstRow &row, std::span<const double> lagged, std::span<double> c, std::span<double> phi);

  /// So far. A step's decoupled start counts as one.
  GlobalIndex iterations() const { return iterations_; }

private:
  struct Direction {
    simd::Vector<double> phi, c, image; ///< The image is what it takes from the residual.
    double energy = 0;                  ///< phi . image
  };

  Direction &direction(std::size_t index);
  /// Fills in a direction's c. Returns the iterations of the diffusion solver.
  static int follow(const FirstRow &row, Direction &direction);
  void make_conjugate(std::size_t index);
  double dot(std::span<const double> a, std::span<const double> b) const;
  double largest(std::span<const double> values) const;

  MPI_Comm comm_;
  Conductor &conductor_;
  std::size_t n_;
  double tolerance_, volts_per_unit_;
  int max_iterations_;
  std::vector<Direction> directions_;
  std::vector<double> residual_, currents_;
  GlobalIndex iterations_ = 0;
};

} // namespace tawara::tissue
