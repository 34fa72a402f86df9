#pragma once

#include <cstdint>
#include <vector>

#include "tawara/base/simd.h"
#include "tawara/linear/sparse_matrix.h"

namespace tawara::linear {

/// M and K in single precision, laid out for SIMD, with A = M + tau K scaled to a unit diagonal.
///
/// Rows are taken 16 at a time. An entry of such a slice is a vector of 16 coefficients, the diagonal first. Where the
/// rows are shifted copies of each other, as on a grid, the slice is banded: an entry has one column offset, and its
/// operand is a plain load. Elsewhere it has 16 columns. Equal slices share their storage, so a grid's operator fits
/// in the cache. Columns of ghosts are kept apart, so that the exchange can overlap the rest.
struct SlicedOperator {
  static constexpr std::size_t height = simd::max_lanes;

  enum class Kind : std::uint8_t {
    banded,   ///< One column offset for each entry.
    gathered, ///< 16 columns for each entry.
    /// For AVX-512: the slice's distinct columns outside itself, 16 to a vector, and then for each entry 16 bytes that
    /// point into the slice's own vector followed by those. It gathers a quarter as much, and permutes in registers.
    windowed
  };
  static constexpr std::size_t most_window_vectors = 7;

  struct Slice {
    std::size_t values = 0;  ///< Where its coefficients start.
    std::size_t columns = 0; ///< Where its columns start. They count from the slice's first row, and omit the diagonal.
    std::uint32_t width = 1; ///< The number of entries.
    Kind kind = Kind::banded;
    std::uint8_t n_window_vectors = 0; ///< Beside the slice's own.
  };
  struct GhostEntry {
    Index row = 0;
    float mass = 0, stiffness = 0, system = 0;
  };

  /// Ghost columns follow the owned ones, whose number is that of the rows.
  SlicedOperator(const SparseMatrix &mass_matrix, const SparseMatrix &stiffness_matrix, Index n_ghosts);

  /// Forms `system`.
  void set_tau(double new_tau);
  /// What turns a row that was divided by M's diagonal into one divided by A's.
  float row_scale(const Index row) const {
    return 1 / (1 + static_cast<float>(tau) * stiffness[slices[row / height].values + row % height]);
  }
  Index n_slices() const { return static_cast<Index>(slices.size()); }

  Index n_rows = 0;
  double tau = 0;
  std::vector<Slice> slices;
  simd::Vector<std::int32_t> columns;
  simd::Vector<float> mass, stiffness; ///< Rows are divided by M's diagonal.
  simd::Vector<float> system;
  std::vector<float> mass_diagonal; ///< Zero for a node that takes no part.

  /// The slices whose rows read each slice's nodes, itself included.
  std::vector<std::size_t> neighbour_starts{0};
  std::vector<Index> neighbours;

  /// The entries of each ghost's column.
  std::vector<std::size_t> ghost_starts;
  std::vector<GhostEntry> ghost_entries;

private:
  std::vector<Index> distinct_slices_; ///< One for each stored set of coefficients.
};

/// A vector over the slices' rows, with room for the loads of banded slices to overshoot at both ends.
class SlicedVector {
public:
  explicit SlicedVector(const SlicedOperator &matrix) : values_((matrix.slices.size() + 2) * SlicedOperator::height) {}

  float *data() { return values_.data() + SlicedOperator::height; }
  const float *data() const { return values_.data() + SlicedOperator::height; }
  float &operator[](const std::size_t row) { return data()[row]; }
  float operator[](const std::size_t row) const { return data()[row]; }
  void clear() { values_.assign(values_.size(), 0); }

private:
  simd::Vector<float> values_;
};

} // namespace tawara::linear
