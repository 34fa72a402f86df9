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

/// The operands of a slice's off-diagonal entries, in the lanes from `lane` on. `x` points at the slice's first row.
struct Banded {
  const std::int32_t *columns;
  const float *x;

  Banded(const SlicedOperator::Slice & /*slice*/, const std::int32_t *columns, const float *x, const std::size_t lane)
      : columns(columns), x(x + lane) {}
  HWY_INLINE Floats operator[](const std::size_t k) const { return L::load(x + columns[k]); }
};

struct Gathered {
  const std::int32_t *columns;
  const float *x;

  Gathered(const SlicedOperator::Slice & /*slice*/, const std::int32_t *columns, const float *x, const std::size_t lane)
      : columns(columns + lane), x(x) {}
  HWY_INLINE Floats operator[](const std::size_t k) const {
    return hn::GatherIndex(L::Tag(), x, hn::LoadU(hn::ScalableTag<std::int32_t>(), columns + k * height));
  }
};

#if HWY_TARGET == HWY_AVX3
/// Highway 1.0 has no permutation of two vectors, so this takes the processor's own.
template <std::size_t n_pairs>
struct Windowed {
  __m512 window[2 * n_pairs];
  const __m128i *places;

  HWY_INLINE Windowed(const SlicedOperator::Slice &slice, const std::int32_t *columns, const float *x,
                      const std::size_t lane)
      : places(reinterpret_cast<const __m128i *>(columns + slice.n_window_vectors * height)) {
    window[0] = L::load(x).v.raw;
    for (std::size_t k = 0; k + 1 < 2 * n_pairs; ++k)
      window[k + 1] = k < slice.n_window_vectors ? Gathered(slice, columns, x, lane)[k].v.raw : window[0];
  }
  HWY_INLINE Floats operator[](const std::size_t k) const {
    const __m512i place = _mm512_maskz_cvtepu8_epi32(0xffff, _mm_loadu_si128(places + k));
    __m512 result = _mm512_permutex2var_ps(window[0], place, window[1]);
    for (std::size_t pair = 1; pair < n_pairs; ++pair)
      result = _mm512_mask_mov_ps(
          result, _mm512_cmpge_epi32_mask(place, _mm512_set1_epi32(static_cast<int>(2 * height * pair))),
          _mm512_permutex2var_ps(window[2 * pair], place, window[2 * pair + 1]));
    return hn::Vec<L::Tag>{result};
  }
};
#endif

/// Asks for the coefficients that follow, which the processor is too slow to fetch by itself from a large matrix.
template <typename Operands>
HWY_INLINE void fetch_ahead(const float *coefficients) {
  if constexpr (!std::is_same_v<Operands, Banded>)
    __builtin_prefetch(coefficients + 32 * height);
}

struct Residual {
  const float *v, *x;
  float *r;

  template <typename Operands>
  HWY_INLINE void apply(const SlicedOperator &matrix, const SlicedOperator::Slice &slice, const std::size_t row) const {
    const std::int32_t *columns = matrix.columns.data() + slice.columns;
    const Floats tau = matrix.tau;
    for (std::size_t lane = 0; lane < height; lane += L::count) {
      const Operands xs(slice, columns, x + row, lane), vs(slice, columns, v + row, lane);
      const float *a = matrix.system.data() + slice.values + lane, *k = matrix.stiffness.data() + slice.values + lane;
      const Floats own = L::load(v + row + lane);
      Floats product = L::load(x + row + lane), flux = 0.;
      // K's rows sum to zero, so differences may stand for values. They lose no digits to the resting potential.
      for (std::size_t j = 1; j < slice.width; ++j) {
        fetch_ahead<Operands>(a + j * height);
        fetch_ahead<Operands>(k + j * height);
        product = product + L::load(a + j * height) * xs[j - 1];
        flux = flux + L::load(k + j * height) * (vs[j - 1] - own);
      }
      L::store(-product - tau * flux / (1 + tau * L::load(k)), r + row + lane);
    }
  }
};

struct Product {
  const float *d;
  float *r;

  template <typename Operands>
  HWY_INLINE void apply(const SlicedOperator &matrix, const SlicedOperator::Slice &slice, const std::size_t row) const {
    for (std::size_t lane = 0; lane < height; lane += L::count) {
      const Operands ds(slice, matrix.columns.data() + slice.columns, d + row, lane);
      const float *a = matrix.system.data() + slice.values + lane;
      Floats even = L::load(d + row + lane), odd = 0.; // Two sums hide the latency of one.
      std::size_t j = 1;
      for (; j + 1 < slice.width; j += 2) {
        odd = odd + L::load(a + j * height) * ds[j - 1];
        even = even + L::load(a + (j + 1) * height) * ds[j];
      }
      if (j < slice.width)
        odd = odd + L::load(a + j * height) * ds[j - 1];
      L::store(L::load(r + row + lane) - even - odd, r + row + lane);
    }
  }
};

template <typename Operation>
HWY_INLINE void apply(const Operation &operation, const SlicedOperator &matrix, const std::size_t index) {
  const SlicedOperator::Slice slice = matrix.slices[index];
  if (slice.kind == SlicedOperator::Kind::banded)
    operation.template apply<Banded>(matrix, slice, index * height);
#if HWY_TARGET == HWY_AVX3
  else if (slice.kind == SlicedOperator::Kind::windowed && slice.n_window_vectors < 6)
    operation.template apply<Windowed<3>>(matrix, slice, index * height);
  else if (slice.kind == SlicedOperator::Kind::windowed)
    operation.template apply<Windowed<4>>(matrix, slice, index * height);
#endif
  else
    operation.template apply<Gathered>(matrix, slice, index * height);
}

void residual(const SlicedOperator &matrix, const float *v, const float *x, float *r) {
  for (std::size_t index = 0; index < matrix.slices.size(); ++index)
    apply(Residual{v, x, r}, matrix, index);
}

void subtract_product(const SlicedOperator &matrix, const std::span<const Index> slices, const float *d, float *r) {
  for (const Index index : slices)
    apply(Product{d, r}, matrix, index);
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
