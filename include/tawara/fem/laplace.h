#pragma once

#include "tawara/fem/assembly.h"
#include "tawara/fem/node_sets.h"
#include "tawara/linear/solver_settings.h"

namespace tawara::fem {

/// Solves -laplacian u = source, with given values at some nodes and no flux elsewhere. The matrix is assembled once,
/// and scaled so that tolerances mean the same for a mesh of any size. Everything here is collective.
class Laplace {
public:
  /// The space must outlive it.
  Laplace(const Space &space, linear::SolverSettings settings);

  struct Solution {
    std::vector<double> values; ///< At the nodes, ghosts included.
    GlobalIndex n_floating = 0; ///< Nodes in pieces of the mesh that have no fixed node. They keep their values.
  };

  /// Keeps `values` at the fixed nodes, and takes the others as a first guess. Both have their ghosts.
  Solution solve(const NodeSet &fixed, std::vector<double> values, double source = 0) const;

private:
  const Space &space_;
  linear::SolverSettings settings_;
  linear::SparseMatrix stiffness_;
  double scale_; ///< Makes the mean of the diagonal 1.
};

} // namespace tawara::fem
