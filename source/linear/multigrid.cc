#include "multigrid.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "multigrid_kernels.h"
#include "spectrum.h"

namespace tawara::linear {
namespace {

constexpr GlobalIndex small_enough = 200, largest_direct = 1500;
constexpr double finest_threshold = 0.01;
constexpr int smoother_degree = 2;
constexpr double smoothed_range = 8; ///< The ratio of the largest eigenvalue to the least that is damped.

/// The largest eigenvalue of the matrix over its diagonal, from below, by Lanczos's iteration.
double spectral_radius(const Grid &grid, const std::vector<double> &diagonal) {
  constexpr int n_steps = 15;
  const Halo &halo = grid.halo;
  const Index n = halo.n_owned();
  std::vector<double> v(halo.size()), next = noise(halo), previous(n);
  for (Index row = 0; row < n; ++row)
    next[row] = diagonal[row] > 0 ? next[row] / std::sqrt(diagonal[row]) : 0;
  Tridiagonal lanczos;
  for (int step = 0; step < n_steps; ++step) {
    double square = 0, alpha = 0;
    for (Index row = 0; row < n; ++row)
      square += diagonal[row] * next[row] * next[row];
    const double beta = std::sqrt(mpi::sum(halo.comm(), square));
    if (!(beta > 1e-8))
      break;
    for (Index row = 0; row < n; ++row)
      previous[row] = std::exchange(v[row], next[row] / beta);
    halo.update(v);
    for (Index row = 0; row < n; ++row) {
      next[row] = diagonal[row] > 0 ? grid.matrix.row_times(row, v) / diagonal[row] - beta * previous[row] : 0;
      alpha += diagonal[row] * next[row] * v[row];
    }
    alpha = mpi::sum(halo.comm(), alpha);
    for (Index row = 0; row < n; ++row)
      next[row] -= alpha * v[row];
    lanczos.add(alpha, step == 0 ? 0 : beta);
  }
  return std::max(1., lanczos.largest_eigenvalue());
}

GlobalIndex size_of(const Grid &grid) { return mpi::sum<GlobalIndex>(grid.halo.comm(), grid.halo.n_owned()); }
GlobalIndex entries_of(const Grid &grid) {
  return mpi::sum<GlobalIndex>(grid.halo.comm(), std::ssize(grid.matrix.values));
}

} // namespace

DirectSolver::DirectSolver(const Grid &grid)
    : comm_(grid.halo.comm()),
      n_(size_of(grid)),
      first_(mpi::sum_before(comm_, grid.halo.n_owned())),
      n_owned_(grid.halo.n_owned()),
      factors_(n_ * n_),
      work_(n_) {
  // The diagonal holds the rows' sums, and a pivot follows from the rest of its row (Grassmann, Taksar and Heyman
  // 1985). The last of a floating piece is then exactly zero.
  const std::vector<GlobalIndex> numbers = numbers_of(grid.halo);
  const Pattern &pattern = *grid.matrix.pattern;
  for (Index row = 0; row < n_owned_; ++row) {
    double *entries = &factors_[(first_ + row) * n_];
    for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
      entries[numbers[pattern.columns[k]]] = grid.matrix.values[k];
    entries[first_ + row] = row_sum(grid.matrix, row);
  }
  mpi::reduce(comm_, MPI_SUM, factors_);
  for (std::size_t k = 0; k < n_; ++k) {
    double *top = &factors_[k * n_];
    const double pivot = top[k] - std::accumulate(top + k + 1, top + n_, 0.), inverse = pivot > 0 ? 1 / pivot : 0;
    for (std::size_t i = k + 1; i < n_; ++i) {
      top[i] *= inverse;
      for (std::size_t j = i + 1; j < n_ && top[i] != 0; ++j)
        factors_[i * n_ + j] -= top[i] * top[j];
      factors_[i * n_ + i] -= top[i] * top[k];
    }
    top[k] = inverse;
  }
}

void DirectSolver::solve(const FloatVector &b, FloatVector &x) {
  std::fill(work_.begin(), work_.end(), 0);
  std::copy_n(b.data(), n_owned_, work_.data() + first_);
  mpi::reduce(comm_, MPI_SUM, work_);
  for (std::size_t k = 0; k < n_; ++k)
    for (std::size_t i = k + 1; i < n_; ++i)
      work_[i] -= factors_[k * n_ + i] * work_[k];
  for (std::size_t k = n_; k-- > first_;) {
    const double *row = &factors_[k * n_];
    work_[k] = row[k] * work_[k] - std::inner_product(row + k + 1, row + n_, work_.data() + k + 1, 0.);
  }
  for (std::size_t row = 0; row < n_owned_; ++row)
    x[row] = static_cast<float>(work_[first_ + row]);
}

Multigrid::Multigrid(Grid grid) {
  using Shape = SlicedMatrix::Shape;
  for (double threshold = finest_threshold;; threshold /= 2) {
    const Index n = grid.halo.n_owned();
    const std::vector<double> diagonal = diagonal_of(grid);
    const double radius = spectral_radius(grid, diagonal);
    Level &level = levels_.emplace_back();
    level.matrix = SlicedMatrix(grid.halo, grid.matrix, Shape::square);
    level.radius = 1.1 * radius;
    level.inverse_diagonal = level.residual = level.step = FloatVector(n);
    for (Index row = 0; row < n; ++row)
      level.inverse_diagonal[row] = diagonal[row] > 0 ? static_cast<float>(1 / diagonal[row]) : 0;

    const GlobalIndex size = size_of(grid);
    if (size <= small_enough)
      break;
    Coarsening next = coarsen(grid, threshold, radius);
    if (10 * size_of(next.coarse) > 9 * size)
      break;
    level.prolongation = SlicedMatrix(next.prolongation.halo, next.prolongation.matrix, Shape::rectangular);
    level.restriction = SlicedMatrix(next.restriction.halo, next.restriction.matrix, Shape::rectangular);
    // A second visit keeps the rate of convergence the same on finer meshes. It is made where it costs little.
    level.visits_twice = 6 * entries_of(next.coarse) < entries_of(grid);
    grid = std::move(next.coarse);
    level.residual = FloatVector(n, next.restriction.halo.n_ghosts());
    level.coarse_b = FloatVector(grid.halo.n_owned());
    level.coarse_x = level.second_x =
        FloatVector(grid.halo.n_owned(), std::max(grid.halo.n_ghosts(), next.prolongation.halo.n_ghosts()));
  }
  if (size_of(grid) <= largest_direct)
    direct_ = DirectSolver(grid);
}

/// Chebyshev's iteration (Saad, Iterative Methods for Sparse Linear Systems, algorithm 12.1).
void Multigrid::smooth(Level &level, const FloatVector &b, FloatVector &x, const bool from_zero) {
  const double centre = level.radius * (1 + 1 / smoothed_range) / 2, half_width = level.radius - centre;
  double rho = half_width / centre, momentum = 0, gain = 1 / centre;
  for (int k = 0; k < smoother_degree; ++k) {
    const bool is_zero = from_zero && k == 0;
    if (is_zero)
      x.clear();
    else
      level.matrix.multiply(-1, x, &b, level.residual);
    kernels::smoothing_step(static_cast<float>(momentum), static_cast<float>(gain), level.inverse_diagonal,
                            is_zero ? b : level.residual, level.step, x);
    const double next = 1 / (2 * centre / half_width - rho);
    momentum = next * std::exchange(rho, next);
    gain = 2 * next / half_width;
  }
}

void Multigrid::cycle(const std::size_t depth, const FloatVector &b, FloatVector &x) {
  Level &level = levels_[depth];
  const bool is_last = depth + 1 == levels_.size();
  if (is_last && !direct_.is_empty()) {
    direct_.solve(b, x);
    return;
  }
  smooth(level, b, x, true);
  if (!is_last) {
    level.matrix.multiply(-1, x, &b, level.residual);
    level.restriction.multiply(1, level.residual, nullptr, level.coarse_b);
    cycle(depth + 1, level.coarse_b, level.coarse_x);
    if (level.visits_twice && depth + 2 < levels_.size()) {
      levels_[depth + 1].matrix.multiply(-1, level.coarse_x, &level.coarse_b, level.coarse_b);
      cycle(depth + 1, level.coarse_b, level.second_x);
      kernels::combine(1, level.second_x, 1, level.coarse_x);
    }
    level.prolongation.multiply(1, level.coarse_x, &x, x);
  }
  smooth(level, b, x, false);
}

} // namespace tawara::linear
