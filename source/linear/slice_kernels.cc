#include "slice_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linear/slice_kernels.cc"
#include <hwy/foreach_target.h>

#include "tawara/base/pack-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {
namespace {

using linear::SlicedOperator;
using linear::kernels::n_differences;
using Floats = Pack<float>;
using L = Lanes<Floats>;
constexpr std::size_t height = SlicedOperator::height;

/// The operands of a slice's k-th off-diagonal entry, from `lane` on. `x` points at the slice's first row.
template <bool banded>
HWY_INLINE Floats operand(const std::int32_t *columns, const std::size_t k, const std::size_t lane, const float *x) {
  if constexpr (banded)
    return L::load(x + lane + columns[k]);
  else
    return hn::GatherIndex(L::Tag(), x, hn::LoadU(hn::ScalableTag<std::int32_t>(), columns + k * height + lane));
}

template <bool banded>
HWY_INLINE void slice_residual(const SlicedOperator &matrix, const SlicedOperator::Slice &slice, const float *v,
                               const float *x, float *r) {
  const std::int32_t *columns = matrix.columns.data() + slice.columns;
  const Floats tau = matrix.tau;
  for (std::size_t lane = 0; lane < height; lane += L::count) {
    const float *a = matrix.system.data() + slice.values + lane, *k = matrix.stiffness.data() + slice.values + lane;
    const Floats own = L::load(v + lane);
    Floats product = L::load(x + lane), flux = 0.;
    // K's rows sum to zero, so differences may stand for values. They lose no digits to the resting potential.
    for (std::size_t j = 1; j < slice.width; ++j) {
      product = product + L::load(a + j * height) * operand<banded>(columns, j - 1, lane, x);
      flux = flux + L::load(k + j * height) * (operand<banded>(columns, j - 1, lane, v) - own);
    }
    L::store(-product - tau * flux / (1 + tau * L::load(k)), r + lane);
  }
}

template <bool banded>
HWY_INLINE void slice_product(const SlicedOperator &matrix, const SlicedOperator::Slice &slice, const float *d,
                              float *r) {
  const std::int32_t *columns = matrix.columns.data() + slice.columns;
  for (std::size_t lane = 0; lane < height; lane += L::count) {
    const float *a = matrix.system.data() + slice.values + lane;
    Floats even = L::load(d + lane), odd = 0.; // Two sums hide the latency of one.
    std::size_t j = 1;
    for (; j + 1 < slice.width; j += 2) {
      odd = odd + L::load(a + j * height) * operand<banded>(columns, j - 1, lane, d);
      even = even + L::load(a + (j + 1) * height) * operand<banded>(columns, j, lane, d);
    }
    if (j < slice.width)
      odd = odd + L::load(a + j * height) * operand<banded>(columns, j - 1, lane, d);
    L::store(L::load(r + lane) - even - odd, r + lane);
  }
}

void residual(const SlicedOperator &matrix, const float *v, const float *x, float *r) {
  std::size_t row = 0;
  for (const SlicedOperator::Slice &slice : matrix.slices) {
    if (slice.banded)
      slice_residual<true>(matrix, slice, v + row, x + row, r + row);
    else
      slice_residual<false>(matrix, slice, v + row, x + row, r + row);
    row += height;
  }
}

void subtract_product(const SlicedOperator &matrix, const std::span<const Index> slices, const float *d, float *r) {
  for (const Index index : slices) {
    const SlicedOperator::Slice &slice = matrix.slices[index];
    if (slice.banded)
      slice_product<true>(matrix, slice, d + index * height, r + index * height);
    else
      slice_product<false>(matrix, slice, d + index * height, r + index * height);
  }
}

float select_active(const std::span<const Index> slices, const float *r, float *d, const float threshold,
                    std::vector<Index> &active) {
  active.resize(slices.size());
  std::size_t n_active = 0;
  Floats largest = 0.;
  for (const Index index : slices) {
    bool quiet = true;
    for (std::size_t row = index * height; row < (index + 1) * height; row += L::count) {
      const Floats size = abs(L::load(r + row));
      largest = hn::Max(largest.v, size.v);
      quiet &= all(Floats(hn::Max(size.v, abs(L::load(d + row)).v)) <= threshold);
    }
    const Floats kept = quiet ? 0. : 1.;
    for (std::size_t row = index * height; row < (index + 1) * height; row += L::count)
      L::store(kept * L::load(d + row), d + row);
    active[n_active] = index;
    n_active += quiet ? 0 : 1;
  }
  active.resize(n_active);
  return hn::GetLane(hn::MaxOfLanes(L::Tag(), largest.v));
}

void take_step(const std::span<const Index> slices, const float momentum, const float gain, const float *r, float *d,
               float *x) {
  for (const Index index : slices)
    for (std::size_t row = index * height; row < (index + 1) * height; row += L::count) {
      const Floats step = momentum * L::load(d + row) + gain * L::load(r + row);
      L::store(step, d + row);
      L::store(L::load(x + row) + step, x + row);
    }
}

void begin_solve(const Index n_slices, const double *v, float *rounded_v, const float *differences, const float noise,
                 float *x) {
  for (std::size_t first = 0; first < n_slices * height; first += height)
    for (std::size_t lane = 0; lane < height; lane += L::count) {
      const float *table = differences + first * n_differences + lane;
      Floats guess = L::load(table) + L::load(table + height), limit = noise;
      for (std::size_t order = 2; order < n_differences; ++order) {
        const Floats difference = L::load(table + order * height);
        guess = guess + difference - Floats(hn::Clamp(difference.v, (-limit).v, limit.v));
        limit = 2 * limit;
      }
      L::store(guess, x + first + lane);
      L::store(L::load(v + first + lane), rounded_v + first + lane);
    }
}

void end_solve(const Index n_slices, const float *x, const float gain, const float *r, float *differences, double *c) {
  for (std::size_t first = 0; first < n_slices * height; first += height)
    for (std::size_t lane = 0; lane < height; lane += L::count) {
      float *table = differences + first * n_differences + lane;
      Floats difference = L::load(x + first + lane) + gain * L::load(r + first + lane);
      L::store(difference, c + first + lane);
      for (std::size_t order = 0; order < n_differences; ++order) {
        const Floats earlier = L::load(table + order * height);
        L::store(difference, table + order * height);
        difference = difference - earlier;
      }
    }
}

} // namespace
} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tawara {

HWY_EXPORT(residual);
HWY_EXPORT(subtract_product);
HWY_EXPORT(select_active);
HWY_EXPORT(take_step);
HWY_EXPORT(begin_solve);
HWY_EXPORT(end_solve);

namespace linear::kernels {

void residual(const SlicedOperator &matrix, const float *v, const float *x, float *r) {
  HWY_DYNAMIC_DISPATCH(residual)(matrix, v, x, r);
}

void subtract_product(const SlicedOperator &matrix, const std::span<const Index> slices, const float *d, float *r) {
  HWY_DYNAMIC_DISPATCH(subtract_product)(matrix, slices, d, r);
}

float select_active(const std::span<const Index> slices, const float *r, float *d, const float threshold,
                    std::vector<Index> &active) {
  return HWY_DYNAMIC_DISPATCH(select_active)(slices, r, d, threshold, active);
}

void take_step(const std::span<const Index> slices, const float momentum, const float gain, const float *r, float *d,
               float *x) {
  HWY_DYNAMIC_DISPATCH(take_step)(slices, momentum, gain, r, d, x);
}

void begin_solve(const Index n_slices, const double *v, float *rounded_v, const float *differences, const float noise,
                 float *x) {
  HWY_DYNAMIC_DISPATCH(begin_solve)(n_slices, v, rounded_v, differences, noise, x);
}

void end_solve(const Index n_slices, const float *x, const float gain, const float *r, float *differences, double *c) {
  HWY_DYNAMIC_DISPATCH(end_solve)(n_slices, x, gain, r, differences, c);
}

} // namespace linear::kernels
} // namespace tawara
#endif
