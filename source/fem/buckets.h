#pragma once

#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "tawara/base/types.h"

namespace tawara::fem {

/// Lists of items, one for each bucket, by a counting sort.
class Buckets {
public:
  /// `fill(put)` calls `put(bucket, item)` for every entry. It runs twice; items keep their order in a bucket.
  template <typename Fill>
  Buckets(const std::size_t n_buckets, const Fill &fill) : starts_(n_buckets + 2) {
    fill([&](const std::size_t bucket, Index /*item*/) { ++starts_[bucket + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    items_.resize(starts_.back());
    fill([&](const std::size_t bucket, const Index item) { items_[starts_[bucket + 1]++] = item; });
  }

  std::span<const Index> operator[](const std::size_t bucket) const {
    return {items_.data() + starts_[bucket], items_.data() + starts_[bucket + 1]};
  }
  /// One bucket after the other.
  std::span<const Index> items() const { return items_; }

private:
  std::vector<std::size_t> starts_;
  std::vector<Index> items_;
};

/// 0, 1, ..., count - 1.
template <typename T = Index>
std::vector<T> sequence(const std::size_t count) {
  std::vector<T> result(count);
  std::iota(result.begin(), result.end(), T{0});
  return result;
}

/// The chosen items, each `width` values long.
template <typename T>
std::vector<T> pick(const std::vector<T> &values, const std::span<const Index> chosen, const std::size_t width = 1) {
  std::vector<T> result(chosen.size() * width);
  for (std::size_t k = 0; k < chosen.size(); ++k)
    for (std::size_t part = 0; part < width; ++part)
      result[k * width + part] = values[chosen[k] * width + part];
  return result;
}

} // namespace tawara::fem
