#pragma once

#include <array>

#include "sliced_matrix.h"
#include "tawara/base/archive.h"

namespace tawara::linear {

/// Guesses the solution of A x = b as the combination of the latest solutions that is nearest in energy (Fischer 1998).
/// Unlike extrapolation, it needs no even steps and cannot make the error's energy grow. Everything is collective.
class Projection {
public:
  /// The matrix must outlive it.
  explicit Projection(const SlicedMatrix &matrix) : matrix_(matrix) {}

  void guess(const FloatVector &b, FloatVector &x) const;
  /// Remembers a solution in place of the oldest.
  void add(const FloatVector &x);
  void archive(Archive &archive);

private:
  static constexpr std::size_t depth = 8;
  using Row = std::array<double, depth>;

  void allocate();
  void measure(std::size_t index);

  const SlicedMatrix &matrix_;
  std::vector<FloatVector> solutions_; ///< The newest first. Empty until there is one.
  std::array<Row, depth> energies_{};  ///< x_j A x_i, for j >= i.
  FloatVector product_;
};

} // namespace tawara::linear
