#include "sliced_matrix.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>
#include <unordered_map>

#include "multigrid_kernels.h"

namespace tawara::linear {
namespace {

constexpr std::size_t height = SlicedMatrix::height;
constexpr double rounding = 1e-11; ///< What is left of an exact zero, against the row's largest entry.

struct Entry {
  std::int32_t column;
  float value;
};
using Rows = std::array<std::vector<Entry>, height>;

double largest_in(const SparseMatrix &matrix, const Index row) {
  double largest = 0;
  for (std::size_t k = matrix.pattern->row_starts[row]; k < matrix.pattern->row_starts[row + 1]; ++k)
    largest = std::max(largest, std::abs(matrix.values[k]));
  return largest;
}

/// Lists the distinct offsets of the columns from their rows, unless there are more than `most`.
bool find_bands(const Rows &rows, const std::size_t most, std::vector<std::int32_t> &offsets) {
  offsets.clear();
  for (std::size_t lane = 0; lane < height && offsets.size() <= most; ++lane)
    for (const Entry &entry : rows[lane]) {
      const std::int32_t shift = entry.column - static_cast<std::int32_t>(lane);
      if (const auto place = std::lower_bound(offsets.begin(), offsets.end(), shift);
          place == offsets.end() || *place != shift)
        offsets.insert(place, shift);
    }
  return offsets.size() <= most;
}

/// Appends to the values, which hold the rows' sums.
SlicedMatrix::Slice lay_out(const Rows &rows, const bool is_square, std::vector<std::int32_t> &columns,
                            std::vector<float> &values) {
  constexpr std::size_t gather_cost = 3; // In plain loads.
  std::size_t longest = 0;
  for (const auto &entries : rows)
    longest = std::max(longest, entries.size());
  const bool is_banded = is_square && find_bands(rows, gather_cost * longest, columns);
  const std::size_t width = is_banded ? columns.size() : longest;
  if (!is_banded)
    columns.assign(width * height, 0);
  values.resize((1 + width) * height);
  for (std::size_t lane = 0; lane < height; ++lane) {
    std::size_t k = 0;
    for (const Entry &entry : rows[lane]) {
      if (is_banded)
        while (columns[k] != entry.column - static_cast<std::int32_t>(lane))
          ++k;
      else
        columns[k * height + lane] = entry.column;
      values[++k * height + lane] = entry.value;
    }
  }
  return {0, 0, static_cast<std::uint32_t>(width), is_banded};
}

/// Where `stored` holds `items`, which it gains unless it has them.
template <typename T>
std::size_t share(const std::vector<T> &items, simd::Vector<T> &stored,
                  std::unordered_map<std::size_t, std::size_t> &by_hash) {
  const std::string_view bytes(reinterpret_cast<const char *>(items.data()), items.size() * sizeof(T));
  std::size_t &start = by_hash.try_emplace(std::hash<std::string_view>()(bytes), stored.size()).first->second;
  if (start + items.size() > stored.size() || !std::equal(items.begin(), items.end(), stored.data() + start)) {
    start = stored.size();
    stored.resize(simd::padded(start + items.size()));
    std::copy(items.begin(), items.end(), stored.data() + start);
  }
  return start;
}

} // namespace

double row_sum(const SparseMatrix &matrix, const Index row) {
  double sum = 0;
  for (std::size_t k = matrix.pattern->row_starts[row]; k < matrix.pattern->row_starts[row + 1]; ++k)
    sum += matrix.values[k];
  return std::abs(sum) > rounding * largest_in(matrix, row) ? sum : 0;
}

SlicedMatrix::SlicedMatrix(const Halo &column_halo, const SparseMatrix &matrix, const Shape shape)
    : halo(column_halo), is_square(shape == Shape::square) {
  const Pattern &pattern = *matrix.pattern;
  const std::size_t gap = simd::padded(halo.n_owned()) - halo.n_owned();
  std::unordered_map<std::size_t, std::size_t> values_by_hash, columns_by_hash;
  Rows rows;
  std::vector<std::int32_t> slice_columns;
  std::vector<float> slice_values;
  for (std::size_t first = 0; first < pattern.n_rows(); first += height) {
    slice_values.assign(height, 0);
    for (std::size_t lane = 0; lane < height; ++lane) {
      const auto row = static_cast<Index>(first + lane);
      rows[lane].clear();
      if (row >= pattern.n_rows())
        continue;
      slice_values[lane] = is_square ? static_cast<float>(row_sum(matrix, row)) : 0;
      const double negligible = rounding * largest_in(matrix, row);
      for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k) {
        const Index column = pattern.columns[k];
        const std::size_t place = column + (column < halo.n_owned() ? 0 : gap) - (is_square ? first : 0);
        if (std::abs(matrix.values[k]) > negligible && !(is_square && column == row))
          rows[lane].push_back({static_cast<std::int32_t>(place), static_cast<float>(matrix.values[k])});
      }
    }
    Slice &slice = slices.emplace_back(lay_out(rows, is_square, slice_columns, slice_values));
    slice.values = share(slice_values, values, values_by_hash);
    slice.columns = share(slice_columns, columns, columns_by_hash);
  }
  columns.shrink_to_fit();
  values.shrink_to_fit();
}

void SlicedMatrix::multiply(const float factor, FloatVector &x, const FloatVector *start, FloatVector &y) const {
  halo.begin_update(x.data(), x.data() + x.size());
  halo.end_update();
  kernels::sliced_product(*this, factor, x.data(), start != nullptr ? start->data() : nullptr, y.data());
}

} // namespace tawara::linear
