#pragma once

#include <map>

#include "tawara/linear/diffusion_solver.h"
#include "tawara/linear/sliced_operator.h"

namespace tawara::linear {

/// Chebyshev iteration with Jacobi scaling in single precision, working only where the residual is large.
///
/// Away from a front the extrapolated guess already meets the tolerance, so those slices take no step. The residual is
/// updated wherever a step reaches, so the stopping rule still holds at every node.
class TunedDiffusion final : public DiffusionSolver {
public:
  /// The halo must outlive the solver. Collective.
  TunedDiffusion(const Halo &halo, const DiffusionProblem &problem, int max_iterations);

  int solve(double tau, std::span<const double> v, std::span<const Load> loads, std::span<double> c) override;
  int respond(const SparseVector &load, std::span<double> c) override;
  void archive(Archive &archive) override;
  std::string description() const override { return "tuned (Chebyshev)"; }

  /// An estimate, for the latest tau.
  double condition_number() const { return spectrum_.highest / spectrum_.lowest; }

private:
  /// Of the scaled matrix. The iteration diverges above `highest`, but is merely slower below `lowest`.
  struct Spectrum {
    double lowest = 1, highest = 1;
  };

  void set_tau(double tau);
  Spectrum estimate_spectrum();
  void form_residual(std::span<const Load> loads);
  void add_load(const Load &load);
  int iterate(int expected);
  void propagate_step();

  const Halo &halo_;
  SlicedOperator matrix_;
  float tolerance_;
  int max_iterations_;
  double typical_tau_;
  Spectrum spectrum_;
  std::map<int, Spectrum> spectra_; ///< By quarter octaves of tau from the typical one.

  SlicedVector v_, x_, r_, d_; ///< The potential, the solution, its residual and the latest step.
  std::vector<float> ghosts_of_v_, ghosts_;
  simd::Vector<float> differences_;
  int latest_iterations_ = 0;

  std::vector<Index> all_slices_;
  std::vector<Index> active_;  ///< The slices that take the next step.
  std::vector<Index> reached_; ///< Those whose residual that step changes.
  std::vector<std::uint8_t> is_reached_;
};

} // namespace tawara::linear
