#pragma once

#include "aggregation.h"
#include "sliced_matrix.h"

namespace tawara::linear {

/// The factors L D L^T of a small grid's whole matrix, on every rank. A floating piece's last node is held at zero.
class DirectSolver {
public:
  DirectSolver() = default;
  explicit DirectSolver(const Grid &grid);

  bool is_empty() const { return n_ == 0; }
  void solve(const FloatVector &b, FloatVector &x);

private:
  MPI_Comm comm_ = MPI_COMM_SELF;
  std::size_t n_ = 0, first_ = 0, n_owned_ = 0;
  std::vector<double> factors_; ///< L^T above the diagonal, and the inverse of D on it.
  std::vector<double> work_;
};

/// Algebraic multigrid with Chebyshev smoothing, in single precision. Everything is collective.
class Multigrid {
public:
  explicit Multigrid(Grid grid);

  /// x = about A^-1 b, by one cycle from zero, which is symmetric. x needs room for ghosts.
  void cycle(const FloatVector &b, FloatVector &x) { cycle(0, b, x); }
  const SlicedMatrix &matrix() const { return levels_.front().matrix; }

private:
  struct Level {
    SlicedMatrix matrix;
    SlicedMatrix prolongation, restriction; ///< From and to the next level.
    double radius = 0;                      ///< Bounds the eigenvalues of the matrix over its diagonal.
    FloatVector inverse_diagonal, residual, step;
    FloatVector coarse_b, coarse_x, second_x;
    bool visits_twice = false; ///< Whether the next level gets a second cycle, as in a W-cycle.
  };

  void cycle(std::size_t depth, const FloatVector &b, FloatVector &x);
  static void smooth(Level &level, const FloatVector &b, FloatVector &x, bool from_zero);

  std::vector<Level> levels_;
  DirectSolver direct_; ///< Empty if coarsening stalls early. The last level is then only smoothed.
};

} // namespace tawara::linear
