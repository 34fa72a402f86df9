#pragma once

#include "tawara/linear/halo.h"
#include "tawara/linear/sparse_matrix.h"

namespace tawara::linear {

/// A rank's rows of a matrix of any shape, with the halo of its columns.
struct DistributedMatrix {
  Halo halo;
  SparseMatrix matrix;
};

/// One level of a multigrid hierarchy. Rows with a zero diagonal take no part.
struct Grid : DistributedMatrix {
  std::vector<char> floating; ///< For each row, whether its piece has the constant as null space.
};

struct Coarsening {
  DistributedMatrix prolongation, restriction;
  Grid coarse;
};

/// Smoothed aggregation (Vanek, Mandel and Brezina 1996). Aggregates stay within a rank, and their smoothing does not.
/// An entry is strong above `threshold` times the geometric mean of the two diagonals; `radius` is the spectral radius
/// of the matrix over its diagonal. Collective.
Coarsening coarsen(const Grid &fine, double threshold, double radius);

/// With ghosts. Collective.
std::vector<double> diagonal_of(const Grid &grid);

/// The numbers over all ranks of the owned entries and the ghosts. Collective.
std::vector<GlobalIndex> numbers_of(const Halo &halo);

} // namespace tawara::linear
