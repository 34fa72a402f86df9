#pragma once

#include "tawara/linear/diffusion_solver.h"
#include "tawara/tissue/conductor.h"
#include "tawara/tissue/potential.h"

namespace tawara::tissue {

class CoupledSolver;
class ModelAdaptivity;

/// What the extracellular potential adds to a step.
///
/// Taking 1 / (1 + lambda) of the elliptic equation from the parabolic one leaves a monodomain equation for
/// lambda sigma_i / (1 + lambda), with the load -E phi, where E = S_i - S_ie / (1 + lambda) (Gerardo-Giorda et al.
/// 2009). E vanishes for proportional tensors. An electrode enters through its activating function, -S_i phi.
/// A decoupled step extrapolates the phi of that load, and a coupled one solves for it. Everything here is collective.
class Bidomain {
public:
  /// The space, the volumes and the scheme must outlive it.
  Bidomain(const fem::Space &space, const Volumes &volumes, const fibers::Field &fibers,
           const std::vector<stimuli::Stimulus> &stimuli, const Scheme &scheme);
  ~Bidomain();

  /// The diffusivity that the solver for the potential is to hold, in every conducting cell.
  Tensor implicit_diffusivity(const Volume &volume, Index cell) const;

  /// Finds the phi that goes with a potential and its history. Here and below, u must outlive the calls of phi().
  void settle(const Potential &u, double time, double dt);
  /// As DiffusionSolver::solve, in the step that ends at `time`. It adds its own loads. u is then to accept v + c.
  int step(double time, const ionic::Bdf &bdf, const Potential &u, std::span<const double> v,
           std::vector<linear::Load> &loads, linear::DiffusionSolver &solver, std::span<double> correction);
  /// Follows the archive of u. A checkpoint without phi is settled.
  void archive(Archive &archive, const Potential &u, double time, double dt);

  /// In volts, at the owned nodes; 0 at those that carry none. With model adaptivity this may solve for it, so
  /// ask on every rank, and only when it is needed.
  std::span<const double> phi() const;
  Conductor &conductor() const { return *conductor_; }
  /// Of the elliptic solver, so far.
  GlobalIndex iterations() const { return iterations_; }
  /// Such as "decoupled bidomain steps".
  std::string description() const;
  /// The iterations and the marked cells of the steps so far, for the log.
  std::string statistics() const;

private:
  void solve_history(const Potential &u);
  const linear::Operator *adapt(const Potential &u);

  const Scheme &scheme_;
  double share_;      ///< 1 / (1 + lambda).
  double load_scale_; ///< From currents in A to loads on the potential.
  double longest_decoupled_tau_;
  std::unique_ptr<Conductor> conductor_;
  std::unique_ptr<CoupledSolver> coupled_;
  std::unique_ptr<ModelAdaptivity> adaptivity_;
  std::optional<linear::Operator> defect_; ///< E, unless it is S_i or adaptivity holds it.
  std::vector<linear::SparseVector> activating_;
  Potential tissue_phi_;   ///< The tissue's part.
  bool is_behind_ = false; ///< Whether steps have left it as it was, since they had no use for it.
  simd::Vector<double> lagged_, next_, work_;
  linear::SparseVector load_;

  /// What phi() is to go with.
  struct {
    const Potential *u = nullptr;
    double time = 0, dt = 0;
  } now_;
  mutable std::vector<double> phi_;
  mutable bool phi_is_formed_ = false;
  GlobalIndex iterations_ = 0, n_steps_ = 0, n_solved_steps_ = 0, n_coupled_steps_ = 0;
};

} // namespace tawara::tissue
