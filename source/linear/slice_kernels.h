#pragma once

#include <span>

#include "tawara/linear/sliced_operator.h"

/// The inner loops of the tuned solver, for the instruction set in use. They leave out the columns of ghosts.
namespace tawara::linear::kernels {

/// r = -A x - tau K v, in every slice.
void residual(const SlicedOperator &matrix, const float *v, const float *x, float *r);

/// r -= A d, in some slices.
void subtract_product(const SlicedOperator &matrix, std::span<const Index> slices, const float *d, float *r);

/// Lists in `active` those of the slices where r or d exceeds `threshold`, and zeroes d in the others. Returns the
/// largest size of r.
float select_active(std::span<const Index> slices, const float *r, float *d, float threshold,
                    std::vector<Index> &active);

/// d = momentum d + gain r, and x += d, in some slices.
void take_step(std::span<const Index> slices, float momentum, float gain, const float *r, float *d, float *x);

/// The backward differences in time of the solution, from the 0th on, lie slice by slice.
constexpr std::size_t n_differences = 4;

/// Rounds v to single precision, and extrapolates x. A difference of second or higher order counts only where it
/// stands clear of `noise`, which it would otherwise amplify.
void begin_solve(Index n_slices, const double *v, float *rounded_v, const float *differences, float noise, float *x);

/// c = x + gain r, which also enters the differences.
void end_solve(Index n_slices, const float *x, float gain, const float *r, float *differences, double *c);

} // namespace tawara::linear::kernels
