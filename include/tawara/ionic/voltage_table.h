#pragma once

#include <functional>
#include <vector>

#include "tawara/base/simd.h"

namespace tawara::ionic {

/// Functions of the potential alone, as a cubic on each interval of 1 mV from -128 to 128 mV.
///
/// A row holds all the functions side by side, so one cell's values take a few vector operations and no gather.
/// A row that misses `tolerance` for any function, at a jump for instance, is marked, and the formulas serve there.
class VoltageTable {
public:
  static constexpr int lowest = -128, n_rows = 256, n_coefficients = 4;
  static constexpr double tolerance = 1e-5; ///< Relative to the function's largest size on the interval.

  /// Fills `values` with the functions at a potential in mV.
  using Functions = std::function<void(double potential, double *values)>;

  VoltageTable(int n_functions, const Functions &functions);

  /// Entry k * simd::padded(n_functions) + j is function j's coefficient of x^k, where x is the distance from the
  /// middle of the interval.
  const float *row(const int index) const { return coefficients_.data() + index * row_length_; }
  bool is_accurate(const int index) const { return accurate_[index] != 0; }

private:
  std::size_t row_length_;
  simd::Vector<float> coefficients_;
  std::vector<char> accurate_;
};

} // namespace tawara::ionic
