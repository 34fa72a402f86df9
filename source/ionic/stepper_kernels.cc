#include "stepper_kernels.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>

#include "tawara/base/simd.h"

namespace tawara::ionic::kernels {
namespace {

constexpr int n_terms = 13;
constexpr auto inverse_factorials = [] {
  std::array<double, n_terms> values{1};
  for (int k = 1; k < n_terms; ++k)
    values[k] = values[k - 1] / k;
  return values;
}();

/// phi_0 = exp(z) and phi_{j+1} = (phi_j - 1 / j!) / z, without branches.
///
/// With z = n ln 2 + r, Horner's rule for exp(r) passes through every phi_j(r). These are the answer if n is 0, which
/// is where the recurrence would cancel.
template <int order>
[[gnu::always_inline]] inline std::array<double, order + 1> phi_functions(const double z) {
  constexpr double shift = 0x1.8p52; // Adding it rounds to an integer, which then sits in the lowest bits.
  const double above = z < -700 ? -700 : z, bounded = above > 700 ? 700 : above;
  const double shifted = bounded * std::numbers::log2e + shift, n = shifted - shift;
  const double r = bounded - n * std::numbers::ln2;

  std::array<double, order + 1> phi;
  double sum = 0;
#pragma GCC unroll 16
  for (int k = n_terms - 1; k >= 0; --k) {
    sum = sum * r + inverse_factorials[k];
    if (k <= order)
      phi[k] = sum;
  }
  double far = sum * std::bit_cast<double>((std::bit_cast<std::uint64_t>(shifted) + 1023) << 52);
  const double inverse = 1 / (n == 0 ? 1 : z);
#pragma GCC unroll 4
  for (int j = 1; j <= order; ++j) {
    far = (far - inverse_factorials[j - 1]) * inverse;
    phi[j] = n == 0 ? phi[j] : far;
  }
  return phi;
}

/// Coudiere, Douanla-Lontsi and Pierre, Rush-Larsen time-stepping methods of high order for stiff problems in cardiac
/// electrophysiology. The last term of B is the commutator in Magnus's series.
template <int order>
[[gnu::always_inline]] inline void rush_larsen(const std::size_t n, const double h, const Weights weights,
                                               const Levels levels, double *next) {
  const auto &[a, b, y] = levels;
#pragma GCC ivdep
  for (std::size_t i = 0; i < n; ++i) {
    double A = 0, B = 0, da = 0, db = 0;
#pragma GCC unroll 4
    for (int j = 0; j < order; ++j) {
      A += weights[0][j] * a[j][i];
      B += weights[0][j] * b[j][i];
      da += weights[1][j] * a[j][i];
      db += weights[1][j] * b[j][i];
    }
    if constexpr (order > 2)
      B += h / 12 * (da * b[0][i] - a[0][i] * db);
    next[i] = y[0][i] + h * phi_functions<1>(A * h)[1] * (A * y[0][i] + B);
  }
}

/// dy/dt = a_0 y + g(t) is solved exactly for the polynomial g through the levels.
template <int order>
[[gnu::always_inline]] inline void adams_bashforth(const std::size_t n, const double h, const Weights weights,
                                                   const Levels levels, double *next) {
  const auto &[a, b, y] = levels;
#pragma GCC ivdep
  for (std::size_t i = 0; i < n; ++i) {
    const auto phi = phi_functions<order>(a[0][i] * h);
    double slope = phi[1] * (a[0][i] * y[0][i] + b[0][i]);
#pragma GCC unroll 4
    for (int j = 1; j < order; ++j) {
      double weight = 0;
#pragma GCC unroll 4
      for (int m = 1; m < order; ++m)
        weight += weights[m][j] * phi[m + 1];
      slope += weight * (b[j][i] - b[0][i] + (a[j][i] - a[0][i]) * y[j][i]);
    }
    next[i] = y[0][i] + h * slope;
  }
}

} // namespace

TAWARA_VECTORISED void add(const std::size_t n, const double *x, const double weight, const double *y, double *to) {
#pragma GCC ivdep
  for (std::size_t i = 0; i < n; ++i)
    to[i] = x[i] + weight * y[i];
}

TAWARA_VECTORISED void slope(const std::size_t n, const double *a, const double *y, const double *b,
                             double *__restrict to) {
  for (std::size_t i = 0; i < n; ++i)
    to[i] = a[i] * y[i] + b[i];
}

TAWARA_VECTORISED void solve(const std::size_t n, const double h, const double alpha, const double *a, const double *y,
                             const double *b, double *__restrict change) {
  for (std::size_t i = 0; i < n; ++i)
    change[i] = (change[i] + h * (a[i] * y[i] + b[i])) / (alpha - h * a[i]);
}

TAWARA_VECTORISED double largest_gap(const std::size_t n, const double *x, const double *y, const double floor) {
  std::int32_t largest = 0; // Sizes compare like their bits, and a maximum of integers is vectorised.
  for (std::size_t i = 0; i < n; ++i)
    largest = std::max(largest, std::bit_cast<std::int32_t>(std::abs(static_cast<float>(x[i] - y[i]) /
                                                                     static_cast<float>(std::abs(x[i]) + floor))));
  return std::bit_cast<float>(largest);
}

TAWARA_VECTORISED void rush_larsen(const int order, const std::size_t n, const double h, const Weights &weights,
                                   const Levels &levels, double *next) {
  if (order == 1)
    rush_larsen<1>(n, h, weights, levels, next);
  else if (order == 2)
    rush_larsen<2>(n, h, weights, levels, next);
  else if (order == 3)
    rush_larsen<3>(n, h, weights, levels, next);
  else
    rush_larsen<4>(n, h, weights, levels, next);
}

TAWARA_VECTORISED void adams_bashforth(const int order, const std::size_t n, const double h, const Weights &weights,
                                       const Levels &levels, double *next) {
  if (order == 1)
    adams_bashforth<1>(n, h, weights, levels, next);
  else if (order == 2)
    adams_bashforth<2>(n, h, weights, levels, next);
  else if (order == 3)
    adams_bashforth<3>(n, h, weights, levels, next);
  else
    adams_bashforth<4>(n, h, weights, levels, next);
}

} // namespace tawara::ionic::kernels
