#pragma once

#include <array>
#include <cmath>
#include <cstdint>

namespace tawara {

using Index = std::uint32_t;      ///< Numbers things within one rank.
using GlobalIndex = std::int64_t; ///< Numbers things across all ranks.

/// A position or a direction in space.
struct Point : std::array<double, 3> {
  constexpr Point() : array{} {}
  constexpr Point(const double x, const double y, const double z) : array{x, y, z} {}
};

constexpr Point operator+(const Point &a, const Point &b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }
constexpr Point operator-(const Point &a, const Point &b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
constexpr Point operator*(const double s, const Point &a) { return {s * a[0], s * a[1], s * a[2]}; }
constexpr Point operator/(const Point &a, const double s) { return {a[0] / s, a[1] / s, a[2] / s}; }
constexpr Point operator-(const Point &a) { return {-a[0], -a[1], -a[2]}; }
constexpr Point &operator+=(Point &a, const Point &b) { return a = a + b; }
constexpr double dot(const Point &a, const Point &b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
constexpr Point cross(const Point &a, const Point &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
inline double norm(const Point &a) { return std::sqrt(dot(a, a)); }

/// A 3 x 3 matrix, by rows.
using Tensor = std::array<Point, 3>;
constexpr Point operator*(const Tensor &t, const Point &a) { return {dot(t[0], a), dot(t[1], a), dot(t[2], a)}; }

/// A box along the axes; empty until it includes a point.
struct Bounds {
  Point lower{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  Point upper{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};

  void include(const Point &point) {
    for (int d = 0; d < 3; ++d) {
      lower[d] = point[d] < lower[d] ? point[d] : lower[d];
      upper[d] = point[d] > upper[d] ? point[d] : upper[d];
    }
  }
  bool overlaps(const Bounds &other) const {
    for (int d = 0; d < 3; ++d)
      if (lower[d] > other.upper[d] || upper[d] < other.lower[d])
        return false;
    return true;
  }
  Point size() const { return upper - lower; }
};

} // namespace tawara
