#pragma once

#include "tawara/fibers/field.h"
#include "tawara/linear/diffusion_solver.h"
#include "tawara/stimuli/stimulus.h"
#include "tawara/tissue/bidomain.h"
#include "tawara/tissue/interface_currents.h"
#include "tawara/tissue/membrane.h"
#include "tawara/tissue/one_step_method.h"
#include "tawara/tissue/scheme.h"

namespace tawara::tissue {

/// du/dt + I_ion = div(D grad u) + I_app, by the scheme of lifex-ep (Africa et al. 2023): BDF in time with no
/// splitting, and nodal ionic currents that are interpolated like any finite element function. Bidomain volumes add the
/// extracellular potential to the diffusion.
class Tissue {
public:
  /// What the steps so far have cost this rank.
  struct Cost {
    double ionic_seconds = 0, diffusion_seconds = 0;
    GlobalIndex iterations = 0;
  };

  /// The space, the volumes and the scheme must outlive the tissue. The fibres need not. Collective.
  Tissue(const fem::Space &space, const Volumes &volumes, const fibers::Field &fibers,
         std::vector<stimuli::Stimulus> stimuli, const Scheme &scheme);

  /// Takes the step that ends at `time`. With adaptive steps, returns its error over what they allow. Collective.
  double advance(double time, const ionic::Bdf &bdf);

  /// All that the steps to come depend on. `steps` are the lengths of the latest ones, up to `time`. Collective.
  void archive(Archive &archive, double time, const ionic::Bdf::Steps &steps);

  Potential &potential() { return potential_; }
  const Potential &potential() const { return potential_; }
  Membrane &membrane() { return membrane_; }
  const Membrane &membrane() const { return membrane_; }
  /// Null without bidomain volumes.
  Bidomain *bidomain() const { return bidomain_.get(); }
  /// Electrodes included.
  const std::vector<stimuli::Stimulus> &stimuli() const { return stimuli_; }
  /// When each of those is on.
  std::vector<stimuli::Pulses> pulses() const;
  /// Adds to the next step the integrals of weight I_app N_i, for a current from outside the tissue. The vector must
  /// live until then.
  void add_current(const linear::SparseVector &load) { outside_ = &load; }
  /// I_app at the owned nodes in the latest step; empty if no stimulus was on.
  std::span<const double> applied_current() const { return nodal_stimulus_; }
  const linear::DiffusionSolver &solver() const { return *solver_; }
  const Cost &cost() const { return cost_; }

private:
  void set_initial_potential(const Volumes &volumes);
  void apply_stimuli(double time, const ionic::Bdf &bdf);

  MPI_Comm comm_;
  double step_tolerance_; ///< In the scale of the potential; 0 with fixed steps.
  Potential potential_;
  std::unique_ptr<Bidomain> bidomain_;
  std::optional<OneStepMethod> one_step_; ///< Empty with BDF.
  std::unique_ptr<linear::DiffusionSolver> solver_;
  Membrane membrane_;
  InterfaceCurrents interfaces_;
  std::vector<stimuli::Stimulus> stimuli_;
  Cost cost_;

  simd::Vector<double> reacted_, correction_; ///< v and c of linear::DiffusionSolver.
  std::vector<linear::Load> loads_;
  const linear::SparseVector *outside_ = nullptr;
  std::vector<double> stimulus_factors_;
  simd::Vector<double> nodal_stimulus_; ///< Empty while none is on.
};

} // namespace tawara::tissue
