#include "fem/ordering.h"

#include <algorithm>
#include <optional>
#include <unordered_set>

namespace tawara::fem {
namespace {

/// The quantized coordinates of the grid's planes along each axis, ascending.
using Grid = std::array<std::vector<std::uint32_t>, 3>;

std::optional<Grid> find_grid(const std::vector<Point> &points, const Quantizer &quantize) {
  constexpr double most_sites_per_point = 30; // Admits a heart made of voxels.
  std::array<std::unordered_set<std::uint32_t>, 3> planes;
  for (const Point &point : points) {
    double sites = 1;
    for (int d = 0; d < 3; ++d) {
      planes[d].insert(quantize(point, d));
      sites *= static_cast<double>(planes[d].size());
    }
    if (sites > most_sites_per_point * static_cast<double>(points.size()))
      return std::nullopt;
  }
  Grid grid;
  for (int d = 0; d < 3; ++d) {
    std::vector<std::uint32_t> sorted(planes[d].begin(), planes[d].end());
    std::sort(sorted.begin(), sorted.end());
    for (std::size_t k = 0; k < sorted.size(); ++k)
      if (k + 1 == sorted.size() || sorted[k + 1] > sorted[k] + 1) // Noise may straddle a jump.
        grid[d].push_back(sorted[k]);
  }
  return grid;
}

/// The position along the Hilbert curve through 2^16 cells a side (Skilling 2004, AIP Conf. Proc. 707, 381).
std::uint64_t hilbert_index(std::array<std::uint32_t, 3> x) {
  constexpr std::uint32_t top = 1U << 15U;
  for (std::uint32_t bit = top; bit > 1; bit >>= 1U)
    for (int d = 0; d < 3; ++d) {
      const std::uint32_t reflected = (x[d] & bit) != 0 ? bit - 1 : 0;
      const std::uint32_t swapped = (x[0] ^ x[d]) & (bit - 1) & ~reflected;
      x[0] ^= reflected | swapped;
      x[d] ^= swapped;
    }
  std::uint64_t index = 0, parity = 0; // The interleaved bits are a Gray code.
  for (std::uint32_t bit = top; bit > 0; bit >>= 1U)
    for (int d = 0; d < 3; ++d) {
      parity ^= (x[d] & bit) != 0 ? 1U : 0U;
      index = 2 * index + parity;
    }
  return index;
}

} // namespace

Quantizer::Quantizer(const Bounds &bounds) : lower_(bounds.lower) {
  const Point size = bounds.size();
  const double longest = std::max({size[0], size[1], size[2]});
  scale_ = longest > 0 ? ((1U << 30U) - 1) / longest : 0;
}

bool lie_on_grid(const std::vector<Point> &points, const Bounds &bounds) {
  return find_grid(points, Quantizer(bounds)).has_value();
}

std::vector<Index> spatial_order(const std::vector<Point> &points, const Bounds &bounds) {
  const Quantizer quantize(bounds);
  const std::optional<Grid> grid = find_grid(points, quantize);
  std::array<int, 3> axes{0, 1, 2};
  std::stable_sort(axes.begin(), axes.end(), [size = bounds.size()](int a, int b) { return size[a] > size[b]; });
  std::swap(axes[1], axes[2]); // The second longest side is the fastest, for long runs of equal rows.

  std::vector<std::pair<std::uint64_t, Index>> keyed(points.size());
  for (Index k = 0; k < points.size(); ++k) {
    const Point &point = points[k];
    std::uint64_t key = 0;
    if (grid) {
      for (const int d : axes) {
        const auto &planes = (*grid)[d];
        key =
            key * planes.size() + (std::lower_bound(planes.begin(), planes.end(), quantize(point, d)) - planes.begin());
      }
    } else {
      key = hilbert_index({quantize(point, 0) >> 14U, quantize(point, 1) >> 14U, quantize(point, 2) >> 14U});
    }
    keyed[k] = {key, k};
  }
  std::sort(keyed.begin(), keyed.end());
  std::vector<Index> order(points.size());
  std::transform(keyed.begin(), keyed.end(), order.begin(), [](const auto &entry) { return entry.second; });
  return order;
}

} // namespace tawara::fem
