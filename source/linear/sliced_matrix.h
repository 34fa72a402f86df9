#pragma once

#include <cstdint>

#include "tawara/base/simd.h"
#include "tawara/linear/halo.h"
#include "tawara/linear/sparse_matrix.h"

namespace tawara::linear {

/// Owned entries in single precision, padded with zeros to whole slices. Ghosts follow them, and the loads of banded
/// slices may overshoot at both ends.
class FloatVector {
public:
  FloatVector() = default;
  explicit FloatVector(const Index n_owned, const Index n_ghosts = 0)
      : size_(simd::padded(n_owned)), values_(size_ + n_ghosts + std::size_t{2} * simd::max_lanes) {}

  /// Of the owned part, with its padding.
  std::size_t size() const { return size_; }
  float *data() { return values_.data() + simd::max_lanes; }
  const float *data() const { return values_.data() + simd::max_lanes; }
  float &operator[](const std::size_t row) { return data()[row]; }
  float operator[](const std::size_t row) const { return data()[row]; }
  void clear() { values_.assign(values_.size(), 0); }

private:
  std::size_t size_ = 0;
  simd::Vector<float> values_;
};

/// The sum of a row of a square matrix, or 0 where that is only rounding.
double row_sum(const SparseMatrix &matrix, Index row);

/// One matrix of any shape in single precision, in banded and gathered slices like those of SlicedOperator.
///
/// A square one holds the row's sum in place of the diagonal, and multiplies the other entries by x_j - x_i. Rounding
/// then leaves its null space alone.
struct SlicedMatrix {
  static constexpr std::size_t height = simd::max_lanes;
  enum class Shape { square, rectangular };

  struct Slice {
    std::size_t values = 0;  ///< Where its coefficients start, with the rows' sums.
    std::size_t columns = 0; ///< Where its columns start. In a square matrix they count from the slice's first row.
    std::uint32_t width = 0; ///< The number of entries, beside the sums.
    bool is_banded = false;
  };

  SlicedMatrix() = default;
  /// The halo is that of the columns.
  SlicedMatrix(const Halo &column_halo, const SparseMatrix &matrix, Shape shape);

  /// y = factor A x, plus `start` unless that is null; it may be y. Updates the ghosts of x. Collective.
  void multiply(float factor, FloatVector &x, const FloatVector *start, FloatVector &y) const;

  Halo halo;
  bool is_square = true;
  std::vector<Slice> slices;
  simd::Vector<std::int32_t> columns;
  simd::Vector<float> values;
};

} // namespace tawara::linear
