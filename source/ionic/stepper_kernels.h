#pragma once

#include <array>
#include <cstddef>

/// The loops of the integrators, over n independent equations dy/dt = a y + b.
namespace tawara::ionic::kernels {

/// Entry j belongs to j steps ago.
struct Levels {
  std::array<const double *, 4> a{}, b{}, y{};
};
/// Rows of weights for the levels.
using Weights = std::array<std::array<double, 4>, 4>;

/// to = x + weight y. `to` may be x or y.
void add(std::size_t n, const double *x, double weight, const double *y, double *to);
/// to = a y + b
void slope(std::size_t n, const double *a, const double *y, const double *b, double *to);
/// change = (change + h (a y + b)) / (alpha - h a)
void solve(std::size_t n, double h, double alpha, const double *a, const double *y, const double *b, double *change);
/// The largest |x - y| / (|x| + floor).
double largest_gap(std::size_t n, const double *x, const double *y, double floor);

/// Rush-Larsen. The first row of weights gives the mean over the step, and the second h d/dt at its middle.
void rush_larsen(int order, std::size_t n, double h, const Weights &weights, const Levels &levels, double *next);
/// Exponential Adams-Bashforth. Row m gives h^m times the m-th derivative at the start of the step.
void adams_bashforth(int order, std::size_t n, double h, const Weights &weights, const Levels &levels, double *next);

} // namespace tawara::ionic::kernels
