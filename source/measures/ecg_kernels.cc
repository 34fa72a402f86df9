#include "ecg_kernels.h"

#include <algorithm>
#include <array>

#include "tawara/base/simd.h"

namespace tawara::measures::kernels {

TAWARA_VECTORISED void add_weighted_sums(const float *weights, const std::span<const double> u, const double reference,
                                         const std::span<double> sums) {
  constexpr std::size_t lanes = std::size_t{2} * simd::max_lanes;
  alignas(64) std::array<float, ecg_block> values{};
  for (std::size_t first = 0; first < u.size(); first += ecg_block) {
    const std::size_t n = std::min(ecg_block, u.size() - first);
    for (std::size_t i = 0; i < n; ++i)
      values[i] = static_cast<float>(u[first + i] - reference);
    for (double &sum : sums) {
      std::array<float, lanes> parts{};
      for (std::size_t i = 0; i < ecg_block; i += lanes, weights += lanes)
#pragma GCC unroll 4
        for (std::size_t lane = 0; lane < lanes; ++lane)
          parts[lane] += weights[lane] * values[i + lane];
      for (std::size_t lane = 0; lane < lanes / 4; ++lane)
        sum += (parts[lane] + parts[lane + lanes / 4]) + (parts[lane + lanes / 2] + parts[lane + 3 * lanes / 4]);
    }
  }
}

} // namespace tawara::measures::kernels
