#include "multigrid_kernels.h"

#include <algorithm>
#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linear/multigrid_kernels.cc"
#include <hwy/foreach_target.h>

#include "tawara/base/pack-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {
namespace {

using linear::FloatVector;
using linear::SlicedMatrix;
using Floats = Pack<float>;
using L = Lanes<Floats>;
constexpr std::size_t height = SlicedMatrix::height;

template <bool is_banded>
HWY_INLINE Floats operand(const float *x, const std::int32_t *columns, const std::size_t k, const std::size_t lane) {
  if constexpr (is_banded)
    return L::load(x + lane + columns[k]);
  else
    return hn::GatherIndex(L::Tag(), x, hn::LoadU(hn::ScalableTag<std::int32_t>(), columns + k * height + lane));
}

template <bool is_banded>
HWY_INLINE Floats row_products(const float *a, const std::int32_t *columns, const std::size_t width, const float *x,
                               const Floats own, const std::size_t lane) {
  Floats even = L::load(a) * own, odd = 0.; // Two sums hide the latency of one.
  std::size_t k = 0;
  for (; k + 1 < width; k += 2) {
    odd = odd + L::load(a + (k + 1) * height) * (operand<is_banded>(x, columns, k, lane) - own);
    even = even + L::load(a + (k + 2) * height) * (operand<is_banded>(x, columns, k + 1, lane) - own);
  }
  if (k < width)
    odd = odd + L::load(a + (k + 1) * height) * (operand<is_banded>(x, columns, k, lane) - own);
  return even + odd;
}

void sliced_product(const SlicedMatrix &matrix, const float factor, const float *x, const float *start, float *y) {
  std::size_t first = 0;
  for (const SlicedMatrix::Slice slice : matrix.slices) {
    const std::int32_t *columns = matrix.columns.data() + slice.columns;
    const float *origin = matrix.is_square ? x + first : x;
    for (std::size_t lane = 0; lane < height; lane += L::count) {
      const float *a = matrix.values.data() + slice.values + lane;
      const Floats own = matrix.is_square ? L::load(origin + lane) : Floats(0.);
      const Floats sum = slice.is_banded ? row_products<true>(a, columns, slice.width, origin, own, lane)
                                         : row_products<false>(a, columns, slice.width, origin, own, lane);
      L::store((start != nullptr ? L::load(start + first + lane) : Floats(0.)) + factor * sum, y + first + lane);
    }
    first += height;
  }
}

void smoothing_step(const std::size_t n, const float momentum, const float gain, const float *inverse_diagonal,
                    const float *r, float *d, float *x) {
  for (std::size_t row = 0; row < n; row += L::count) {
    const Floats step = momentum * L::load(d + row) + gain * L::load(inverse_diagonal + row) * L::load(r + row);
    L::store(step, d + row);
    L::store(L::load(x + row) + step, x + row);
  }
}

void combine(const std::size_t n, const double a, const float *x, const double b, float *y) {
  for (std::size_t row = 0; row < n; row += L::count)
    L::store(a * L::load(x + row) + b * L::load(y + row), y + row);
}

double inner_product(const std::size_t n, const float *x, const float *y) {
  constexpr std::size_t block = 256; // Longer sums are kept in double precision.
  double total = 0;
  for (std::size_t first = 0; first < n; first += block) {
    Floats sum = 0.;
    for (std::size_t row = first; row < std::min(n, first + block); row += L::count)
      sum = sum + L::load(x + row) * L::load(y + row);
    total += hn::GetLane(hn::SumOfLanes(L::Tag(), sum.v));
  }
  return total;
}

double maximum_norm(const std::size_t n, const float *x) {
  Floats size = 0.;
  for (std::size_t row = 0; row < n; row += L::count)
    size = hn::Max(size.v, abs(L::load(x + row)).v);
  return largest(size);
}

} // namespace
} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tawara {

HWY_EXPORT(sliced_product);
HWY_EXPORT(smoothing_step);
HWY_EXPORT(combine);
HWY_EXPORT(inner_product);
HWY_EXPORT(maximum_norm);

namespace linear::kernels {

void sliced_product(const SlicedMatrix &matrix, const float factor, const float *x, const float *start, float *y) {
  HWY_DYNAMIC_DISPATCH(sliced_product)(matrix, factor, x, start, y);
}

void smoothing_step(const float momentum, const float gain, const FloatVector &inverse_diagonal, const FloatVector &r,
                    FloatVector &d, FloatVector &x) {
  HWY_DYNAMIC_DISPATCH(smoothing_step)(x.size(), momentum, gain, inverse_diagonal.data(), r.data(), d.data(), x.data());
}

void combine(const double a, const FloatVector &x, const double b, FloatVector &y) {
  HWY_DYNAMIC_DISPATCH(combine)(x.size(), a, x.data(), b, y.data());
}

double inner_product(const FloatVector &x, const FloatVector &y) {
  return HWY_DYNAMIC_DISPATCH(inner_product)(x.size(), x.data(), y.data());
}

double maximum_norm(const FloatVector &x) { return HWY_DYNAMIC_DISPATCH(maximum_norm)(x.size(), x.data()); }

TAWARA_VECTORISED double maximum_norm(const std::span<const double> x) {
  // Sizes are ordered like their bits, with NaN above infinity.
  std::int64_t bits = 0;
  for (const double value : x)
    bits = std::max(bits, std::bit_cast<std::int64_t>(std::abs(value)));
  return std::bit_cast<double>(std::min(bits, std::bit_cast<std::int64_t>(HUGE_VAL)));
}

TAWARA_VECTORISED void narrow(const double factor, const std::span<const double> x, FloatVector &y) {
  for (std::size_t row = 0; row < x.size(); ++row)
    y[row] = static_cast<float>(factor * x[row]);
}

TAWARA_VECTORISED void widen(const double factor, const FloatVector &x, const double *start,
                             const std::span<double> y) {
  for (std::size_t row = 0; row < y.size(); ++row)
    y[row] = (start != nullptr ? start[row] : 0) + factor * x[row];
}

} // namespace linear::kernels
} // namespace tawara
#endif
