#include "measures/ecg_kernels.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "measures/ecg_kernels.cc"
#include <hwy/foreach_target.h>
// After foreach_target.h, which includes this file once for each instruction set.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tawara::measures::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Of one block. Four sums hide the latency of a multiply-add.
HWY_INLINE float product(const float *weights, const float *values) {
  const hn::ScalableTag<float> tag;
  const std::size_t lanes = hn::Lanes(tag);
  auto a = hn::Zero(tag), b = a, c = a, d = a;
  for (std::size_t i = 0; i < ecg_block; i += 4 * lanes) {
    a = hn::MulAdd(hn::Load(tag, weights + i), hn::Load(tag, values + i), a);
    b = hn::MulAdd(hn::Load(tag, weights + i + lanes), hn::Load(tag, values + i + lanes), b);
    c = hn::MulAdd(hn::Load(tag, weights + i + 2 * lanes), hn::Load(tag, values + i + 2 * lanes), c);
    d = hn::MulAdd(hn::Load(tag, weights + i + 3 * lanes), hn::Load(tag, values + i + 3 * lanes), d);
  }
  return hn::GetLane(hn::SumOfLanes(tag, hn::Add(hn::Add(a, b), hn::Add(c, d))));
}

void add_products(const float *weights, const std::span<const double> u, const double reference,
                  const std::span<double> sums) {
  HWY_ALIGN std::array<float, ecg_block> values{};
  for (std::size_t first = 0; first < u.size(); first += ecg_block) {
    const std::size_t n = std::min(ecg_block, u.size() - first);
    for (std::size_t i = 0; i < n; ++i)
      values[i] = static_cast<float>(u[first + i] - reference);
    for (double &sum : sums) {
      sum += product(weights, values.data());
      weights += ecg_block;
    }
  }
}

} // namespace tawara::measures::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tawara::measures::kernels {

HWY_EXPORT(add_products);

void add_weighted_sums(const float *weights, const std::span<const double> u, const double reference,
                       const std::span<double> sums) {
  HWY_DYNAMIC_DISPATCH(add_products)(weights, u, reference, sums);
}

} // namespace tawara::measures::kernels
#endif
