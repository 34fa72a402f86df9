#include "window_kernels.h"

#include "tawara/base/simd.h"

namespace tawara::measures::kernels {

TAWARA_VECTORISED void screen(const std::size_t n, const double *__restrict u, float *__restrict low,
                              const float *__restrict high, std::uint8_t *__restrict outside) {
  for (std::size_t i = 0; i < n; ++i) {
    const float value = static_cast<float>(u[i]), lower = low[i], upper = high[i];
    outside[i] = static_cast<std::uint8_t>(static_cast<int>(value < lower) | static_cast<int>(value > upper));
    const float raised = value > lower ? value : lower;
    low[i] = upper == climbing ? raised : lower;
  }
}

} // namespace tawara::measures::kernels
