#pragma once

#include "tawara/linear/halo.h"

namespace tawara::linear {

/// The symmetric matrix that Lanczos's iteration builds. Its extreme eigenvalues approach the operator's from within.
class Tridiagonal {
public:
  /// Adds a row, with the entry that joins it to the one before.
  void add(const double diagonal, const double coupling) { rows_.push_back({diagonal, coupling}); }
  /// Both take the matrix to be positive semidefinite, and are 0 if it is empty.
  double smallest_eigenvalue() const { return eigenvalue(1); }
  double largest_eigenvalue() const { return eigenvalue(rows_.size()); }

private:
  struct Row {
    double diagonal, coupling;
  };
  double eigenvalue(std::size_t place) const;

  std::vector<Row> rows_;
};

/// A value between -1 and 1 for each owned entry, the same in every run.
std::vector<double> noise(const Halo &halo);

} // namespace tawara::linear
