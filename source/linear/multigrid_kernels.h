#pragma once

#include "sliced_matrix.h"

/// The inner loops of the elliptic solver, for the instruction set in use. They cover one rank's owned entries.
namespace tawara::linear::kernels {

/// y = start + factor A x. A null `start` counts as zero.
void sliced_product(const SlicedMatrix &matrix, float factor, const float *x, const float *start, float *y);

/// d = momentum d + gain r / diagonal, and x += d.
void smoothing_step(float momentum, float gain, const FloatVector &inverse_diagonal, const FloatVector &r,
                    FloatVector &d, FloatVector &x);

/// y = a x + b y.
void combine(double a, const FloatVector &x, double b, FloatVector &y);

double inner_product(const FloatVector &x, const FloatVector &y);

/// The largest size of an entry.
double maximum_norm(const FloatVector &x);
/// The same, or infinity if an entry is not finite.
double maximum_norm(std::span<const double> x);

/// y = factor x.
void narrow(double factor, std::span<const double> x, FloatVector &y);
/// y = start + factor x. A null `start` counts as zero.
void widen(double factor, const FloatVector &x, const double *start, std::span<double> y);

} // namespace tawara::linear::kernels
