#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

namespace tawara::measures::kernels {

/// As the upper edge of a window, this makes the lower edge follow the potential upward.
constexpr float climbing = std::numeric_limits<float>::max();

/// Sets outside[i] to whether u[i] has left the window from low[i] to high[i].
void screen(std::size_t n, const double *u, float *low, const float *high, std::uint8_t *outside);

} // namespace tawara::measures::kernels
