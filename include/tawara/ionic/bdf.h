#pragma once

#include <array>
#include <span>

namespace tawara::ionic {

/// One step of a backward differentiation formula, written for the increments d_0 = y_n - y_{n-1},
/// d_1 = y_{n-1} - y_{n-2}, ... They are small, so single precision holds them, and they are zero at the start.
///
///   dy/dt at t_{n+1} = (alpha (y_{n+1} - y_n) - sum of history[k] d_k) / dt
///   y_EXT            = y_n + sum of extrapolation[k] d_k
struct Bdf {
  static constexpr int max_order = 4;

  /// The lengths of the steps before this one, the latest first.
  using Steps = std::array<double, max_order - 1>;

  static constexpr Steps equal_steps(const double dt) { return {dt, dt, dt}; }
  /// The latest steps, once another has been taken.
  static constexpr Steps after(const Steps &earlier, const double step) { return {step, earlier[0], earlier[1]}; }

  int order = 1;
  double dt = 0;    ///< s
  double ratio = 1; ///< Of dt to the step before.
  double alpha = 1;
  Steps earlier{}; ///< s. Steps that were not given repeat the last one that was.
  std::array<double, max_order - 1> history{}, extrapolation{};

  /// For steps of equal length.
  Bdf(int order, double dt);
  /// `earlier` holds the lengths of the steps before this one, the latest first.
  Bdf(int order, double dt, std::span<const double> earlier);
};

} // namespace tawara::ionic
