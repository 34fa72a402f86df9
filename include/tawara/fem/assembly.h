#pragma once

#include <functional>

#include "tawara/fem/mass.h"
#include "tawara/fem/space.h"
#include "tawara/linear/sparse_matrix.h"

/// Integrals by Gauss quadrature with the fewest points that give the mass matrix exactly. Nothing here communicates.
namespace tawara::fem {

/// Where an integrand is wanted.
struct QuadraturePoint {
  Index cell = 0;
  Point position;
  std::span<const double> shape_values; ///< One for each of space.nodes(cell).
};

/// A coefficient that is constant in each cell. Cells where it is zero are left out.
using CellWeight = std::function<double(Index cell)>;

struct TensorField {
  std::function<Tensor(const QuadraturePoint &)> at;
  /// Lets assembly evaluate it once for a cell, and reuse the matrices of congruent cells.
  bool constant_in_cells = false;
};

/// Couples the nodes of each cell of non-zero weight, and every owned node with itself.
std::shared_ptr<const linear::Pattern> make_pattern(const Space &space, const CellWeight &weight);

/// The integrals of weight N_i N_j.
linear::SparseMatrix assemble_mass(const Space &space, std::shared_ptr<const linear::Pattern> pattern,
                                   const CellWeight &weight, Mass kind = Mass::consistent);

/// The integrals of weight grad N_i . tensor grad N_j. On surfaces and lines, gradients are tangential.
linear::SparseMatrix assemble_stiffness(const Space &space, std::shared_ptr<const linear::Pattern> pattern,
                                        const CellWeight &weight, const TensorField &tensor,
                                        Mass kind = Mass::consistent);

/// The integrals of weight f N_i, where they are not zero.
linear::SparseVector assemble_load(const Space &space, const CellWeight &weight,
                                   const std::function<double(const QuadraturePoint &)> &f);

} // namespace tawara::fem
