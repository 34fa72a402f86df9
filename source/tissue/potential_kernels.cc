#include "potential_kernels.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "tawara/base/simd.h"

namespace tawara::tissue::kernels {
namespace {

/// Sizes compare like their bits, with NaN above all. The compiler vectorises a maximum of integers, but not of floats.
inline std::int32_t size_bits(const float x) { return std::bit_cast<std::int32_t>(std::abs(x)); }

} // namespace

TAWARA_VECTORISED void extrapolate(const ionic::Bdf &bdf, const std::size_t n, const Levels &u,
                                   double *__restrict extrapolated) {
  const auto [e0, e1, e2] = bdf.extrapolation;
  const auto [value, d0, d1, d2] = u;
  for (std::size_t i = 0; i < n; ++i)
    extrapolated[i] = value[i] + e0 * d0[i] + e1 * d1[i] + e2 * d2[i];
}

TAWARA_VECTORISED bool react(const ionic::Bdf &bdf, const std::size_t n, const Levels &u, const double *current,
                             const double lowest, const double highest, double *__restrict v) {
  const double h0 = bdf.history[0] / bdf.alpha, h1 = bdf.history[1] / bdf.alpha, h2 = bdf.history[2] / bdf.alpha,
               tau = bdf.dt / bdf.alpha;
  const auto [value, d0, d1, d2] = u;
  std::size_t n_within = 0;
  for (std::size_t i = 0; i < n; ++i) {
    v[i] = value[i] + (h0 * d0[i] + h1 * d1[i] + h2 * d2[i] - tau * current[i]);
    n_within += static_cast<std::size_t>(v[i] > lowest) & static_cast<std::size_t>(v[i] < highest);
  }
  return n_within == n;
}

TAWARA_VECTORISED void accept(const ionic::Bdf &bdf, const std::size_t n, const double *v, const double *c, double *u,
                              const double *latest, const double *second, double *oldest, double *slope) {
  const double h0 = bdf.history[0] / bdf.dt, h1 = bdf.history[1] / bdf.dt, h2 = bdf.history[2] / bdf.dt,
               gain = bdf.alpha / bdf.dt;
#pragma GCC ivdep
  for (std::size_t i = 0; i < n; ++i) {
    const double next = v[i] + c[i], increment = next - u[i];
    slope[i] = gain * increment - h0 * latest[i] - h1 * second[i] - h2 * oldest[i];
    oldest[i] = increment;
    u[i] = next;
  }
}

TAWARA_VECTORISED double largest_bend(const std::size_t n, const double *v, const double *c, const double *u,
                                      const double ratio, const double *latest) {
  std::int32_t largest = 0;
  for (std::size_t i = 0; i < n; ++i)
    largest = std::max(largest, size_bits(static_cast<float>(v[i] + c[i] - u[i] - ratio * latest[i])));
  return std::bit_cast<float>(largest);
}

TAWARA_VECTORISED void largest_changes(const std::size_t n_blocks, const double *now, const float *before,
                                       float *changes) {
  for (std::size_t block = 0; block < n_blocks; ++block, now += simd::max_lanes, before += simd::max_lanes) {
    std::int32_t largest = 0;
#pragma GCC unroll 1
    for (std::size_t i = 0; i < simd::max_lanes; ++i)
      largest = std::max(largest, size_bits(static_cast<float>(now[i]) - before[i]));
    changes[block] = std::bit_cast<float>(largest);
  }
}

TAWARA_VECTORISED void convert(const std::size_t n, const double *from, float *to) {
  for (std::size_t i = 0; i < n; ++i)
    to[i] = static_cast<float>(from[i]);
}

TAWARA_VECTORISED void convert(const std::size_t n, const float *from, double *to) {
  for (std::size_t i = 0; i < n; ++i)
    to[i] = from[i];
}

} // namespace tawara::tissue::kernels
