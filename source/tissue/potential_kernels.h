#pragma once

#include <array>

#include "tawara/ionic/bdf.h"

/// The nodal arithmetic of a BDF step of the potential, on n consecutive entries.
namespace tawara::tissue::kernels {

/// The value and the increments. Those that the order does not use must still be readable.
using Levels = std::array<const double *, ionic::Bdf::max_order>;

/// u_EXT.
void extrapolate(const ionic::Bdf &bdf, std::size_t n, const Levels &u, double *extrapolated);

/// v = (u_BDF - dt I_ion) / alpha. Returns whether every v lies between the limits.
bool react(const ionic::Bdf &bdf, std::size_t n, const Levels &u, const double *current, double lowest, double highest,
           double *v);

/// Makes v + c the new value. The new increment replaces `oldest`, which at low orders is `second` or `latest` itself.
void accept(const ionic::Bdf &bdf, std::size_t n, const double *v, const double *c, double *u, const double *latest,
            const double *second, double *oldest, double *slope);

/// The largest distance of v + c from u + ratio `latest`, the straight line through the last two values.
double largest_bend(std::size_t n, const double *v, const double *c, const double *u, double ratio,
                    const double *latest);

/// The largest distance between `now` and `before`, in each block of simd::max_lanes entries.
void largest_changes(std::size_t n_blocks, const double *now, const float *before, float *changes);

void convert(std::size_t n, const double *from, float *to);
void convert(std::size_t n, const float *from, double *to);

} // namespace tawara::tissue::kernels
