#pragma once

#include <deque>

#include "tawara/linear/diffusion_solver.h"
#include "tawara/stimuli/stimulus.h"
#include "tawara/tissue/potential.h"
#include "tawara/tissue/scheme.h"

namespace tawara::tissue {

/// Crank-Nicolson or an explicit Runge-Kutta method for the potential, in M du/dt = -K u + M r + loads.
///
/// The cells take their step first, as with BDF, which gives their rate r = -I_ion at its end. Within the step, r is
/// the polynomial through its latest values. So every cell model and cell integrator works with these methods.
class OneStepMethod {
public:
  /// The system that the method has to solve. An explicit method takes the stiffness out of it, and refuses a step
  /// that is not stable. The halo and the scheme must outlive this. Collective.
  OneStepMethod(const linear::Halo &halo, const Scheme &scheme, linear::DiffusionProblem &problem);

  /// What the cells' step has given.
  struct Reaction {
    std::span<const double> v;              ///< The potential by BDF without diffusion.
    const linear::SparseVector &interfaces; ///< The load of the same formula where volumes meet.
  };
  /// Gives the new potential less v, and returns the number of iterations. Collective.
  int step(double time, const ionic::Bdf &bdf, const Potential &u, const Reaction &reaction,
           const std::vector<stimuli::Stimulus> &stimuli, linear::DiffusionSolver &solver,
           std::span<double> correction);

  void archive(Archive &archive);

private:
  /// At the end of a step: r, and the load where volumes meet, over the owned nodes.
  struct Rates {
    std::vector<double> nodal, load;
  };

  void check_stability(const linear::DiffusionProblem &problem) const;
  void remember(const ionic::Bdf &bdf, const Potential &u, const Reaction &reaction);
  /// Sets `rate_` and `load_` for that share of the step.
  void interpolate(double share, double time, const ionic::Bdf &bdf, const std::vector<stimuli::Stimulus> &stimuli);

  const linear::Halo &halo_;
  const Scheme &scheme_;
  linear::SparseMatrix stiffness_;
  std::deque<Rates> history_; ///< The latest first.
  std::vector<double> rate_;
  linear::SparseVector load_;
  std::vector<simd::Vector<double>> stages_; ///< dt du/dt.
  simd::Vector<double> value_;
};

} // namespace tawara::tissue
