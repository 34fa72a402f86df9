#include "tawara/linear/tuned_diffusion.h"

#include <algorithm>
#include <numeric>
#include <random>
#include <utility>

#include "slice_kernels.h"
#include "spectrum.h"
#include "tawara/base/error.h"

namespace tawara::linear {
namespace {

constexpr std::size_t height = SlicedOperator::height;

} // namespace

TunedDiffusion::TunedDiffusion(const Halo &halo, const DiffusionProblem &problem, const int max_iterations)
    : halo_(halo),
      matrix_(problem.mass, problem.stiffness, halo.n_ghosts()),
      tolerance_(static_cast<float>(problem.tolerance)),
      max_iterations_(max_iterations),
      typical_tau_(problem.tau),
      v_(matrix_),
      x_(matrix_),
      r_(matrix_),
      d_(matrix_),
      ghosts_of_v_(halo.n_ghosts()),
      ghosts_(halo.n_ghosts()),
      differences_(matrix_.n_slices() * height * kernels::n_differences),
      all_slices_(matrix_.n_slices()),
      is_reached_(matrix_.n_slices()) {
  std::iota(all_slices_.begin(), all_slices_.end(), 0);
  set_tau(problem.tau);
}

void TunedDiffusion::set_tau(const double tau) {
  // The correction is proportional to the step, and its k-th difference to a further k powers of it.
  if (matrix_.tau > 0) {
    std::array<float, kernels::n_differences> factors{};
    const bool far_longer = tau > 3 * matrix_.tau; // The differences then say nothing of the next step.
    for (std::size_t order = 0; order < (far_longer ? 1 : factors.size()); ++order)
      factors[order] = static_cast<float>(std::pow(tau / matrix_.tau, order + 1));
    float *difference = differences_.data();
    for (Index slice = 0; slice < matrix_.n_slices(); ++slice)
      for (const float factor : factors)
        for (std::size_t lane = 0; lane < height; ++lane)
          *difference++ *= factor;
  }

  // Eigenvalues change by no more than tau does, so one estimate serves every tau near it.
  const auto rung = static_cast<int>(std::lround(4 * std::log2(tau / typical_tau_)));
  const double rung_tau = typical_tau_ * std::exp2(rung / 4.), margin = std::max(tau / rung_tau, rung_tau / tau);
  if (!spectra_.contains(rung)) {
    matrix_.set_tau(rung_tau);
    spectra_[rung] = estimate_spectrum();
  }
  if (tau != matrix_.tau)
    matrix_.set_tau(tau);
  spectrum_ = {spectra_[rung].lowest / margin, spectra_[rung].highest * margin};
}

/// Lanczos' method in the inner product of A's diagonal, in which the scaled matrix is symmetric.
TunedDiffusion::Spectrum TunedDiffusion::estimate_spectrum() {
  const Index n = matrix_.n_rows;
  std::vector<float> weights(n);
  std::minstd_rand random(1 + mpi::rank(halo_.comm()));
  for (Index row = 0; row < n; ++row) {
    weights[row] = matrix_.mass_diagonal[row] / matrix_.row_scale(row);
    const float uniform = static_cast<float>(random()) / static_cast<float>(std::minstd_rand::max()) - 0.5F;
    r_[row] = weights[row] > 0 ? uniform / std::sqrt(weights[row]) : 0;
  }
  const auto inner = [&](const SlicedVector &a, const SlicedVector &b) {
    double sum = 0;
    for (Index row = 0; row < n; ++row)
      sum += static_cast<double>(weights[row]) * a[row] * b[row];
    return mpi::sum(halo_.comm(), sum);
  };

  Tridiagonal lanczos;
  Spectrum spectrum;
  active_ = all_slices_;
  // m steps resolve a condition number of about m^2 / 4.
  for (int step = 0; step < 80 && (step < 16 || step < 2 * std::sqrt(spectrum.highest / spectrum.lowest)); ++step) {
    const auto length = static_cast<float>(std::sqrt(inner(r_, r_)));
    if (length < 1e-4) // A tiny mesh has run out of directions.
      break;
    for (Index row = 0; row < n; ++row)
      r_[row] = length * std::exchange(d_[row], -r_[row] / length);
    propagate_step();
    const auto along = static_cast<float>(-inner(r_, d_));
    for (Index row = 0; row < n; ++row)
      r_[row] += along * d_[row];
    lanczos.add(along, step > 0 ? length : 0);
    spectrum = {lanczos.smallest_eigenvalue(), lanczos.largest_eigenvalue()};
  }
  d_.clear();
  return {0.95 * spectrum.lowest, 1.05 * spectrum.highest};
}

int TunedDiffusion::solve(const double tau, const std::span<const double> v, const std::span<const Load> loads,
                          const std::span<double> c) {
  if (tau != matrix_.tau)
    set_tau(tau);
  constexpr float noise = 4;
  kernels::begin_solve(matrix_.n_slices(), v.data(), v_.data(), differences_.data(), noise * tolerance_, x_.data());
  form_residual(loads);
  latest_iterations_ = iterate(latest_iterations_);
  // A last damped step everywhere needs no product. Where the mass dominates it removes the smooth part of the error,
  // which would otherwise act as a steady current in the slices that never take a step.
  kernels::end_solve(matrix_.n_slices(), x_.data(), static_cast<float>(1 / spectrum_.highest), r_.data(),
                     differences_.data(), c.data());
  return latest_iterations_;
}

int TunedDiffusion::respond(const SparseVector &load, const std::span<double> c) {
  x_.clear();
  r_.clear();
  add_load({&load});
  const int iterations = iterate(0);
  const auto gain = static_cast<float>(1 / spectrum_.highest);
  for (Index row = 0; row < matrix_.n_rows; ++row)
    c[row] = x_[row] + gain * r_[row];
  return iterations;
}

void TunedDiffusion::archive(Archive &archive) {
  if (double tau = matrix_.tau; archive.number("solver/tau", tau) && tau != matrix_.tau)
    set_tau(tau);
  archive.integer("solver/iterations", latest_iterations_);
  std::vector<float> buffer(matrix_.n_rows);
  for (std::size_t order = 0; order < kernels::n_differences; ++order)
    archive.scattered(fmt::format("tissue/solver/difference_{}", order), buffer, [&](const std::size_t row) -> float & {
      return differences_[(row / height * kernels::n_differences + order) * height + row % height];
    });
}

void TunedDiffusion::form_residual(const std::span<const Load> loads) {
  halo_.begin_update(v_.data(), ghosts_of_v_.data());
  halo_.end_update();
  halo_.begin_update(x_.data(), ghosts_.data());
  kernels::residual(matrix_, v_.data(), x_.data(), r_.data());
  halo_.end_update();

  const auto tau = static_cast<float>(matrix_.tau);
  for (std::size_t ghost = 0; ghost < ghosts_.size(); ++ghost)
    for (std::size_t k = matrix_.ghost_starts[ghost]; k < matrix_.ghost_starts[ghost + 1]; ++k) {
      const SlicedOperator::GhostEntry &entry = matrix_.ghost_entries[k];
      r_[entry.row] -= entry.system * ghosts_[ghost] +
                       tau * entry.stiffness * matrix_.row_scale(entry.row) * (ghosts_of_v_[ghost] - v_[entry.row]);
    }
  for (const Load &load : loads)
    add_load(load);
}

void TunedDiffusion::add_load(const Load &load) {
  const auto &[vector, factor] = load;
  for (std::size_t k = 0; k < vector->nodes.size(); ++k)
    if (const Index row = vector->nodes[k]; matrix_.mass_diagonal[row] > 0)
      r_[row] += static_cast<float>(factor * vector->values[k] / matrix_.mass_diagonal[row]) * matrix_.row_scale(row);
}

/// Saad, Iterative Methods for Sparse Linear Systems, 2nd edition, algorithm 12.1.
int TunedDiffusion::iterate(const int expected) {
  const double centre = (spectrum_.highest + spectrum_.lowest) / 2, radius = (spectrum_.highest - spectrum_.lowest) / 2;
  float threshold = tolerance_ / 2;
  double rho = radius / centre;
  const int patience = static_cast<int>(8 * std::sqrt(condition_number()));

  for (int iteration = 0;; ++iteration) {
    const float largest =
        kernels::select_active(iteration == 0 ? all_slices_ : reached_, r_.data(), d_.data(), threshold, active_);
    // The count changes slowly from step to step, so the ranks need not confer before it is nearly reached.
    if (iteration + 1 >= expected) {
      const float overall = mpi::max(halo_.comm(), largest);
      if (overall <= tolerance_) {
        kernels::select_active(reached_ = active_, r_.data(), d_.data(), HUGE_VALF, active_);
        return iteration;
      }
      if (iteration >= max_iterations_)
        throw RunError(
            "The diffusion step did not converge in {} iterations: its residual is {:.2g} times the "
            "tolerance. Try a shorter time step, or Preconditioner type = AMG.",
            iteration, overall / tolerance_);
    }
    if (iteration > patience) // Slices that start and stop may keep each other going.
      threshold *= 0.8F;

    double momentum = 0, gain = 1 / centre;
    if (iteration > 0) {
      const double next = 1 / (2 * centre / radius - rho);
      momentum = next * rho;
      gain = 2 * next / radius;
      rho = next;
    }
    kernels::take_step(active_, static_cast<float>(momentum), static_cast<float>(gain), r_.data(), d_.data(),
                       x_.data());
    propagate_step();
  }
}

/// r -= A d, given that d is zero outside the active slices.
void TunedDiffusion::propagate_step() {
  halo_.begin_update(d_.data(), ghosts_.data());
  std::uint8_t *is_reached = is_reached_.data();
  const Index *neighbours = matrix_.neighbours.data();
  for (const Index slice : active_)
    for (std::size_t k = matrix_.neighbour_starts[slice], end = matrix_.neighbour_starts[slice + 1]; k < end; ++k)
      is_reached[neighbours[k]] = 1;
  reached_.resize(is_reached_.size());
  std::size_t n_reached = 0;
  for (Index slice = 0, end = matrix_.n_slices(), *reached = reached_.data(); slice < end; ++slice) {
    reached[n_reached] = slice;
    n_reached += is_reached[slice];
  }
  reached_.resize(n_reached);
  kernels::subtract_product(matrix_, reached_, d_.data(), r_.data());
  halo_.end_update();

  for (std::size_t ghost = 0; ghost < ghosts_.size(); ++ghost)
    if (const float step = ghosts_[ghost]; step != 0)
      for (std::size_t k = matrix_.ghost_starts[ghost]; k < matrix_.ghost_starts[ghost + 1]; ++k) {
        const SlicedOperator::GhostEntry &entry = matrix_.ghost_entries[k];
        r_[entry.row] -= entry.system * step;
        if (std::exchange(is_reached[entry.row / height], 1) == 0)
          reached_.push_back(entry.row / height);
      }
  std::fill(is_reached_.begin(), is_reached_.end(), 0);
}

} // namespace tawara::linear
