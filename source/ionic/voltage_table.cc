#include "tawara/ionic/voltage_table.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace tawara::ionic {
namespace {

constexpr int n = VoltageTable::n_coefficients;
using Cubic = std::array<double, n>;

/// Chebyshev's points on [-1/2, 1/2]. They avoid the whole millivolts, where models have jumps and singularities.
double fit_point(const int i) { return std::cos(std::numbers::pi * (i + 0.5) / n) / 2; }

Cubic interpolate(Cubic values) {
  for (int k = 1; k < n; ++k) // Newton's divided differences,
    for (int i = n - 1; i >= k; --i)
      values[i] = (values[i] - values[i - 1]) / (fit_point(i) - fit_point(i - k));
  for (int k = n - 2; k >= 0; --k) // multiplied out.
    for (int i = k; i < n - 1; ++i)
      values[i] -= fit_point(k) * values[i + 1];
  return values;
}

} // namespace

VoltageTable::VoltageTable(const int n_functions, const Functions &functions)
    : row_length_(n * simd::padded(n_functions)), coefficients_(n_rows * row_length_), accurate_(n_rows, 1) {
  // The error of the fit is largest at these points.
  constexpr std::array check_points{-0.4999, -0.3536, 0., 0.3536, 0.4999};
  // Below this size a gate is shut, whatever the relative error.
  constexpr double negligible = 1e-12;
  const std::size_t stride = row_length_ / n;

  std::vector<std::vector<double>> fitted(n, std::vector<double>(n_functions));
  std::vector<std::vector<double>> checked(check_points.size(), std::vector<double>(n_functions));
  for (int index = 0; index < n_rows; ++index) {
    const double middle = lowest + index + 0.5;
    for (int i = 0; i < n; ++i)
      functions(middle + fit_point(i), fitted[i].data());
    for (std::size_t i = 0; i < check_points.size(); ++i)
      functions(middle + check_points[i], checked[i].data());

    for (int j = 0; j < n_functions; ++j) {
      const Cubic cubic = interpolate({fitted[0][j], fitted[1][j], fitted[2][j], fitted[3][j]});
      for (int k = 0; k < n; ++k)
        coefficients_[index * row_length_ + k * stride + j] = static_cast<float>(cubic[k]);

      const double allowed = tolerance * std::max(std::abs(fitted[0][j]), std::abs(fitted[n - 1][j])) + negligible;
      for (std::size_t i = 0; i < check_points.size(); ++i) {
        const double x = check_points[i];
        if (!(std::abs(cubic[0] + x * (cubic[1] + x * (cubic[2] + x * cubic[3])) - checked[i][j]) <= allowed))
          accurate_[index] = 0;
      }
    }
  }
}

} // namespace tawara::ionic
