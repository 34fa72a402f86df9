#include "tawara/linear/sliced_operator.h"

#include <algorithm>
#include <numeric>
#include <string_view>
#include <unordered_map>
#include <utility>

namespace tawara::linear {
namespace {

constexpr std::size_t height = SlicedOperator::height;

struct Entry {
  Index column;
  float mass, stiffness;
};

/// The owned, off-diagonal entries of a slice's rows, and K's diagonal.
struct Rows {
  std::array<std::vector<Entry>, height> entries;
  std::array<float, height> stiffness_diagonal{};
};

/// A slice before it is stored.
struct Layout {
  bool banded = true;
  std::vector<std::int32_t> columns;
  std::vector<float> mass, stiffness;
};

std::int32_t offset(const Index column, const std::size_t row) {
  return static_cast<std::int32_t>(static_cast<std::int64_t>(column) - static_cast<std::int64_t>(row));
}

void lay_out(const Rows &rows, const std::size_t first_row, Layout &layout) {
  // An entry costs about three times as much with a gather as with a plain load.
  constexpr std::size_t gather_cost = 3;
  std::size_t longest = 0;
  for (const auto &entries : rows.entries)
    longest = std::max(longest, entries.size());

  std::vector<std::int32_t> &offsets = layout.columns;
  offsets.clear();
  for (std::size_t lane = 0; lane < height && offsets.size() <= gather_cost * longest; ++lane)
    for (const Entry &entry : rows.entries[lane]) {
      const std::int32_t shift = offset(entry.column, first_row + lane);
      if (const auto place = std::lower_bound(offsets.begin(), offsets.end(), shift);
          place == offsets.end() || *place != shift)
        offsets.insert(place, shift);
    }
  layout.banded = offsets.size() <= gather_cost * longest;
  const std::size_t width = 1 + (layout.banded ? offsets.size() : longest);
  if (!layout.banded)
    layout.columns.assign(longest * height, 0);
  layout.mass.assign(width * height, 0);
  layout.stiffness.assign(width * height, 0);

  for (std::size_t lane = 0; lane < height; ++lane) {
    layout.mass[lane] = 1;
    layout.stiffness[lane] = rows.stiffness_diagonal[lane];
    std::size_t k = 0;
    for (const Entry &entry : rows.entries[lane]) {
      if (layout.banded)
        while (offsets[k] != offset(entry.column, first_row + lane))
          ++k;
      else
        layout.columns[k * height + lane] = offset(entry.column, first_row);
      ++k;
      layout.mass[k * height + lane] = entry.mass;
      layout.stiffness[k * height + lane] = entry.stiffness;
    }
  }
}

template <typename T>
std::size_t hash_of(const std::vector<T> &values) {
  return std::hash<std::string_view>()({reinterpret_cast<const char *>(values.data()), values.size() * sizeof(T)});
}

/// Whether `stored` holds `values` from `start` on.
template <typename T>
bool holds(const simd::Vector<T> &stored, const std::size_t start, const std::vector<T> &values) {
  return start + values.size() <= stored.size() && std::equal(values.begin(), values.end(), stored.data() + start);
}

} // namespace

SlicedOperator::SlicedOperator(const SparseMatrix &mass_matrix, const SparseMatrix &stiffness_matrix,
                               const Index n_ghosts)
    : n_rows(mass_matrix.pattern->n_rows()), mass_diagonal(n_rows), ghost_starts(n_ghosts + 1) {
  const Pattern &pattern = *mass_matrix.pattern;
  std::unordered_map<std::size_t, std::size_t> values_by_hash, columns_by_hash;
  std::vector<std::pair<Index, GhostEntry>> by_ghost;
  std::vector<std::size_t> last_reader(simd::padded(n_rows) / height, -1);
  Rows rows;
  Layout layout;

  for (std::size_t first = 0; first < n_rows; first += height) {
    const auto reads = [&](const std::size_t node) {
      if (std::exchange(last_reader[node / height], first) != first)
        neighbours.push_back(static_cast<Index>(node / height)); // The pattern is symmetric.
    };
    reads(first);
    for (std::size_t lane = 0; lane < height; ++lane) {
      const auto row = static_cast<Index>(first + lane);
      rows.entries[lane].clear();
      rows.stiffness_diagonal[lane] = 0;
      if (row >= n_rows || mass_matrix.values[pattern.diagonal(row)] == 0)
        continue;
      const double m = mass_matrix.values[pattern.diagonal(row)], k = stiffness_matrix.values[pattern.diagonal(row)];
      mass_diagonal[row] = static_cast<float>(m);
      rows.stiffness_diagonal[lane] = static_cast<float>(k / m);

      // What is left of an exact zero by rounding would make equal slices differ.
      const auto scaled = [m](const double value, const double diagonal) {
        return std::abs(value) > 1e-11 * diagonal ? static_cast<float>(value / m) : 0.F;
      };
      for (std::size_t j = pattern.row_starts[row]; j < pattern.row_starts[row + 1]; ++j) {
        const Entry entry{pattern.columns[j], scaled(mass_matrix.values[j], m), scaled(stiffness_matrix.values[j], k)};
        if (entry.column == row || (entry.mass == 0 && entry.stiffness == 0))
          continue;
        if (entry.column >= n_rows) {
          by_ghost.push_back({entry.column - n_rows, {row, entry.mass, entry.stiffness}});
        } else {
          rows.entries[lane].push_back(entry);
          reads(entry.column);
        }
      }
    }
    neighbour_starts.push_back(neighbours.size());

    lay_out(rows, first, layout);
    Slice slice{0, 0, static_cast<std::uint32_t>(layout.mass.size() / height), layout.banded};
    slice.values =
        values_by_hash.try_emplace(hash_of(layout.mass) ^ hash_of(layout.stiffness), mass.size()).first->second;
    if (!holds(mass, slice.values, layout.mass) || !holds(stiffness, slice.values, layout.stiffness)) {
      slice.values = mass.size();
      mass.insert(mass.end(), layout.mass.begin(), layout.mass.end());
      stiffness.insert(stiffness.end(), layout.stiffness.begin(), layout.stiffness.end());
      distinct_slices_.push_back(n_slices());
    }
    slice.columns = columns_by_hash.try_emplace(hash_of(layout.columns), columns.size()).first->second;
    if (!holds(columns, slice.columns, layout.columns)) {
      slice.columns = columns.size();
      columns.insert(columns.end(), layout.columns.begin(), layout.columns.end());
      columns.resize(simd::padded(columns.size()));
    }
    slices.push_back(slice);
  }
  columns.shrink_to_fit();
  mass.shrink_to_fit();
  stiffness.shrink_to_fit();
  system.resize(mass.size());

  std::stable_sort(by_ghost.begin(), by_ghost.end(), [](const auto &a, const auto &b) { return a.first < b.first; });
  for (const auto &[ghost, entry] : by_ghost) {
    ++ghost_starts[ghost + 1];
    ghost_entries.push_back(entry);
  }
  std::partial_sum(ghost_starts.begin(), ghost_starts.end(), ghost_starts.begin());
}

void SlicedOperator::set_tau(const double new_tau) {
  tau = new_tau;
  const auto t = static_cast<float>(tau);
  for (const Index index : distinct_slices_) {
    const Slice &slice = slices[index];
    std::array<float, height> scale{};
    for (std::size_t lane = 0; lane < height; ++lane)
      scale[lane] = row_scale(index * height + lane);
    for (std::size_t k = slice.values; k < slice.values + slice.width * height; k += height)
      for (std::size_t lane = 0; lane < height; ++lane)
        system[k + lane] = (mass[k + lane] + t * stiffness[k + lane]) * scale[lane];
  }
  for (GhostEntry &entry : ghost_entries)
    entry.system = (entry.mass + t * entry.stiffness) * row_scale(entry.row);
}

} // namespace tawara::linear
