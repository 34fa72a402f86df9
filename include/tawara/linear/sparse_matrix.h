#pragma once

#include <memory>
#include <span>
#include <vector>

#include "tawara/base/types.h"

namespace tawara::linear {

/// Compressed rows: one for each owned entry of a Halo, with ascending columns that may be ghosts.
struct Pattern {
  std::vector<std::size_t> row_starts{0};
  std::vector<Index> columns;

  Index n_rows() const { return static_cast<Index>(row_starts.size() - 1); }
  /// The position of a row's diagonal entry, which must exist.
  std::size_t diagonal(const Index row) const {
    std::size_t k = row_starts[row];
    while (columns[k] != row)
      ++k;
    return k;
  }
};

/// The plain form in which operators cross from assembly to the solvers.
struct SparseMatrix {
  std::shared_ptr<const Pattern> pattern;
  std::vector<double> values;

  /// One entry of the product with x, whose ghosts must be up to date.
  double row_times(const Index row, const std::span<const double> x) const {
    double sum = 0;
    for (std::size_t k = pattern->row_starts[row]; k < pattern->row_starts[row + 1]; ++k)
      sum += values[k] * x[pattern->columns[k]];
    return sum;
  }
};

/// A vector over the owned nodes that is zero at most of them. Nodes ascend.
struct SparseVector {
  std::vector<Index> nodes;
  std::vector<double> values;
};

} // namespace tawara::linear
