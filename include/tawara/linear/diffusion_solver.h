#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "tawara/base/archive.h"
#include "tawara/linear/halo.h"
#include "tawara/linear/solver_settings.h"
#include "tawara/linear/sparse_matrix.h"

namespace tawara::linear {

struct Load {
  const SparseVector *vector = nullptr;
  double factor = 1;
};

/// One implicit step of diffusion: (M + tau K) (v + c) = M v + loads.
///
/// It solves for the correction c that diffusion makes to the potential v of the reaction step. That is small, zero
/// where tissue is uniform, and smooth in time, so that the earlier corrections give a good first guess.
class DiffusionSolver {
public:
  virtual ~DiffusionSolver() = default;

  /// Arrays hold the owned nodes, padded for SIMD. Returns the number of iterations, or throws a RunError. Collective.
  virtual int solve(double tau, std::span<const double> v, std::span<const Load> loads, std::span<double> c) = 0;
  /// Solves (M + tau K) c = load with the latest tau, from a guess of zero. Later guesses are unaffected.
  virtual int respond(const SparseVector &load, std::span<double> c) = 0;

  /// What the first guess is made of, in the group "tissue".
  virtual void archive(Archive &archive) = 0;

  /// For the user.
  virtual std::string description() const = 0;
};

/// M and K share a pattern. K's rows sum to zero; a row of M that is zero belongs to a node that takes no part.
struct DiffusionProblem {
  SparseMatrix mass, stiffness;
  double tau = 0;       ///< A typical value.
  double tolerance = 0; ///< On the largest entry of the residual over the diagonal, in the unit of v.
};

/// The solver that the settings ask for. "Auto" is the tuned one, unless double precision is needed or diffusion so
/// outweighs the mass that multigrid is faster. The halo and the settings must outlive it. Collective.
std::unique_ptr<DiffusionSolver> make_diffusion_solver(const Halo &halo, DiffusionProblem problem,
                                                       const SolverSettings &settings, bool double_precision);

} // namespace tawara::linear
