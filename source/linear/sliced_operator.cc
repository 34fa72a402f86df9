#include "tawara/linear/sliced_operator.h"

#include <algorithm>
#include <cstring>
#include <numeric>
#include <string_view>
#include <unordered_map>
#include <utility>

namespace tawara::linear {
namespace {

constexpr std::size_t height = SlicedOperator::height;

using Kind = SlicedOperator::Kind;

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
  Kind kind = Kind::banded;
  std::uint8_t n_window_vectors = 0;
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
  const bool banded = offsets.size() <= gather_cost * longest;
  layout.kind = banded ? Kind::banded : Kind::gathered;
  layout.n_window_vectors = 0;
  const std::size_t width = 1 + (banded ? offsets.size() : longest);
  if (!banded)
    layout.columns.assign(longest * height, 0);
  layout.mass.assign(width * height, 0);
  layout.stiffness.assign(width * height, 0);

  for (std::size_t lane = 0; lane < height; ++lane) {
    layout.mass[lane] = 1;
    layout.stiffness[lane] = rows.stiffness_diagonal[lane];
    std::size_t k = 0;
    for (const Entry &entry : rows.entries[lane]) {
      if (banded)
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

/// Turns a gathered slice into a windowed one, if its columns are few enough.
void add_window(Layout &layout) {
  const auto is_own = [](const std::int32_t column) {
    return column >= 0 && column < static_cast<std::int32_t>(height);
  };
  std::vector<std::int32_t> window;
  std::remove_copy_if(layout.columns.begin(), layout.columns.end(), std::back_inserter(window), is_own);
  std::sort(window.begin(), window.end());
  window.erase(std::unique(window.begin(), window.end()), window.end());
  if (window.size() > SlicedOperator::most_window_vectors * height)
    return;

  std::vector<std::uint8_t> places;
  for (const std::int32_t column : layout.columns)
    places.push_back(
        is_own(column) ? column : height + (std::lower_bound(window.begin(), window.end(), column) - window.begin()));
  const std::size_t start = simd::padded(window.size());
  window.resize(start + places.size() / sizeof(std::int32_t));
  std::memcpy(&window[start], places.data(), places.size());
  layout.kind = Kind::windowed;
  layout.n_window_vectors = start / height;
  layout.columns = std::move(window);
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
  const bool has_permutes = simd::target() == "AVX3";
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
    if (has_permutes && layout.kind == Kind::gathered)
      add_window(layout);
    Slice slice{0, 0, static_cast<std::uint32_t>(layout.mass.size() / height), layout.kind, layout.n_window_vectors};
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
