#include "potential_kernels.h"

#include "tawara/base/simd.h"

namespace tawara::tissue::kernels {

TAWARA_VECTORISED void extrapolate(const ionic::Bdf &bdf, const std::size_t n, const Levels &u,
                                   double *__restrict extrapolated) {
  const auto [e0, e1] = bdf.extrapolation;
  const auto [value, d0, d1] = u;
  for (std::size_t i = 0; i < n; ++i)
    extrapolated[i] = value[i] + e0 * d0[i] + e1 * d1[i];
}

TAWARA_VECTORISED bool react(const ionic::Bdf &bdf, const std::size_t n, const Levels &u, const double *current,
                             const double lowest, const double highest, double *__restrict v) {
  const double h0 = bdf.history[0] / bdf.alpha, h1 = bdf.history[1] / bdf.alpha, tau = bdf.dt / bdf.alpha;
  const auto [value, d0, d1] = u;
  std::size_t n_within = 0;
  for (std::size_t i = 0; i < n; ++i) {
    v[i] = value[i] + (h0 * d0[i] + h1 * d1[i] - tau * current[i]);
    n_within += static_cast<std::size_t>(v[i] > lowest) & static_cast<std::size_t>(v[i] < highest);
  }
  return n_within == n;
}

TAWARA_VECTORISED void accept(const ionic::Bdf &bdf, const std::size_t n, const double *v, const double *c, double *u,
                              const double *latest, double *oldest, double *slope) {
  const double h0 = bdf.history[0] / bdf.dt, h1 = bdf.history[1] / bdf.dt, gain = bdf.alpha / bdf.dt;
#pragma GCC ivdep
  for (std::size_t i = 0; i < n; ++i) {
    const double next = v[i] + c[i], increment = next - u[i];
    slope[i] = gain * increment - h0 * latest[i] - h1 * oldest[i];
    oldest[i] = increment;
    u[i] = next;
  }
}

} // namespace tawara::tissue::kernels
