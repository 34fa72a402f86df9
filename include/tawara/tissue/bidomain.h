#pragma once

#include "tawara/linear/diffusion_solver.h"
#include "tawara/tissue/conductor.h"
#include "tawara/tissue/potential.h"

namespace tawara::tissue {

/// What the extracellular potential adds to a step.
///
/// Taking 1 / (1 + lambda) of the elliptic equation from the parabolic one leaves a monodomain equation for
/// lambda sigma_i / (1 + lambda), with the load -E phi, where E = S_i - S_ie / (1 + lambda) (Gerardo-Giorda et al.
/// 2009). E vanishes for proportional tensors. An electrode enters through its activating function, -S_i phi.
/// Everything here is collective.
class Bidomain {
public:
  /// The space, the volumes and the scheme must outlive it.
  Bidomain(const fem::Space &space, const Volumes &volumes, const fibers::Field &fibers,
           const std::vector<stimuli::Stimulus> &stimuli, const Scheme &scheme);
  ~Bidomain();

  /// The diffusivity that the solver for the potential is to hold, in every conducting cell.
  Tensor implicit_diffusivity(const Volume &volume, Index cell) const;

  /// Finds the phi that goes with a potential and its history.
  void settle(const Potential &u, double time, double dt);
  /// As DiffusionSolver::solve, in the step that ends at `time`. It adds its own loads.
  int step(double time, const ionic::Bdf &bdf, std::span<const double> v, std::vector<linear::Load> &loads,
           linear::DiffusionSolver &solver, std::span<double> correction);
  /// Follows the archive of u. A checkpoint without phi is settled.
  void archive(Archive &archive, const Potential &u, double time, double dt);

  /// In volts, at the owned nodes; 0 at those that carry none.
  std::span<const double> phi() const { return phi_; }
  Conductor &conductor() const { return *conductor_; }
  /// Of the elliptic solver, so far.
  GlobalIndex iterations() const { return iterations_; }

private:
  void form_phi(double time, double dt);

  double share_;      ///< 1 / (1 + lambda).
  double load_scale_; ///< From currents in A to loads on the potential.
  std::unique_ptr<Conductor> conductor_;
  std::optional<linear::Operator> defect_; ///< E.
  std::vector<linear::SparseVector> activating_;
  Potential tissue_phi_; ///< The tissue's part.
  simd::Vector<double> next_, work_;
  linear::SparseVector load_;
  std::vector<double> phi_;
  GlobalIndex iterations_ = 0;
};

} // namespace tawara::tissue
