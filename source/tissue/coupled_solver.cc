#include "coupled_solver.h"

#include <algorithm>
#include <numeric>

#include "tawara/base/error.h"

namespace tawara::tissue {
namespace {

constexpr std::size_t restart_length = 8;

/// y += factor x
void add(const double factor, const std::span<const double> x, const std::span<double> y) {
  for (std::size_t i = 0, n = std::min(x.size(), y.size()); i < n; ++i)
    y[i] += factor * x[i];
}

} // namespace

CoupledSolver::CoupledSolver(MPI_Comm comm, Conductor &conductor, const Scheme &scheme, const double volts_per_unit)
    : comm_(comm),
      conductor_(conductor),
      n_(conductor.nodes().size()),
      tolerance_(scheme.bidomain.tolerance),
      volts_per_unit_(volts_per_unit),
      max_iterations_(scheme.solver.max_iterations),
      residual_(n_),
      currents_(n_) {}

int CoupledSolver::correct(const FirstRow &row, const std::span<const double> lagged, const std::span<double> c,
                           const std::span<double> phi) {
  ++iterations_;
  Direction &lag = direction(0);
  std::transform(phi.begin(), phi.end(), lagged.begin(), lag.phi.begin(), std::minus());
  int diffusion_iterations = follow(row, lag);
  add(1, lag.c, c);
  if (volts_per_unit_ * largest(lag.c) <= tolerance_) // phi changes by less than the potential that drives it.
    return diffusion_iterations;
  conductor_.sources(lag.c, residual_);

  for (int iteration = 0;; ++iteration) {
    const std::size_t index = iteration % restart_length;
    Direction &next = direction(index);
    conductor_.solver().precondition(residual_, next.phi);
    const double error = 2 * largest(next.phi); // One cycle sees only part of it.
    if (error <= tolerance_)
      return diffusion_iterations;
    if (iteration >= max_iterations_ || !std::isfinite(error))
      throw RunError(
          "The coupled bidomain step did not converge in {} iterations: its error is {:.2g} times the Extracellular "
          "tolerance. Try a shorter time step.",
          iteration, error / tolerance_);

    ++iterations_;
    diffusion_iterations += follow(row, next);
    conductor_.solver().multiply(next.phi, next.image);
    conductor_.sources(next.c, currents_);
    add(-1, currents_, next.image);
    make_conjugate(index);
    const double length = dot(next.phi, residual_) / next.energy;
    add(length, next.phi, phi);
    add(length, next.c, c);
    add(-length, next.image, residual_);
  }
}

CoupledSolver::Direction &CoupledSolver::direction(const std::size_t index) {
  if (index == directions_.size()) {
    const simd::Vector<double> zeros(simd::padded(n_));
    directions_.push_back({zeros, zeros, zeros});
  }
  return directions_[index];
}

int CoupledSolver::follow(const FirstRow &row, Direction &direction) {
  row.defect.multiply(row.factor, direction.phi, row.load.values);
  return row.solver.respond(row.load, direction.c);
}

/// Makes a direction's image orthogonal to the earlier directions, as the residual already is.
void CoupledSolver::make_conjugate(const std::size_t index) {
  Direction &next = directions_[index];
  for (const Direction &earlier : std::span(directions_).first(index)) {
    const double overlap = dot(earlier.phi, next.image) / earlier.energy;
    add(-overlap, earlier.phi, next.phi);
    add(-overlap, earlier.c, next.c);
    add(-overlap, earlier.image, next.image);
  }
  next.energy = dot(next.phi, next.image);
}

double CoupledSolver::dot(const std::span<const double> a, const std::span<const double> b) const {
  return mpi::sum(comm_, std::transform_reduce(a.data(), a.data() + n_, b.data(), 0.));
}

double CoupledSolver::largest(const std::span<const double> values) const {
  double size = 0;
  for (const double value : values.first(n_))
    size = std::max(size, std::isnan(value) ? HUGE_VAL : std::abs(value));
  return mpi::max(comm_, size);
}

} // namespace tawara::tissue
