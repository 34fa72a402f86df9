#include "aggregation.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sliced_matrix.h"

namespace tawara::linear {
namespace {

constexpr GlobalIndex unassigned = -1;

struct Entry {
  GlobalIndex column;
  double value;
};
struct Triplet {
  GlobalIndex row;
  Entry entry;
};

/// Rows whose columns are numbered over all ranks.
struct Rows {
  std::vector<std::size_t> starts{0};
  std::vector<Entry> entries;

  std::size_t size() const { return starts.size() - 1; }
  std::span<const Entry> operator[](const std::size_t row) const {
    return {entries.data() + starts[row], entries.data() + starts[row + 1]};
  }
  void end_row() { starts.push_back(entries.size()); }
};

/// Who owns each column.
class Owners {
public:
  Owners(MPI_Comm comm, const Index n_owned)
      : comm(comm),
        n_owned(n_owned),
        first(mpi::sum_before(comm, n_owned)),
        firsts_(mpi::all_gather(comm, std::vector{first})) {}
  int of(const GlobalIndex column) const {
    return static_cast<int>(std::upper_bound(firsts_.begin(), firsts_.end(), column) - firsts_.begin()) - 1;
  }
  bool is_mine(const GlobalIndex column) const { return column >= first && column < first + n_owned; }

  MPI_Comm comm;
  Index n_owned;
  GlobalIndex first;

private:
  std::vector<GlobalIndex> firsts_;
};

DistributedMatrix localise(const Rows &rows, const Owners &owners) {
  std::vector<GlobalIndex> ghosts;
  for (const Entry &entry : rows.entries)
    if (!owners.is_mine(entry.column))
      ghosts.push_back(entry.column);
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());

  std::vector<std::vector<GlobalIndex>> wanted(mpi::size(owners.comm));
  for (const GlobalIndex ghost : ghosts)
    wanted[owners.of(ghost)].push_back(ghost);
  const auto asked = mpi::exchange(owners.comm, wanted);
  std::vector<Halo::Neighbour> neighbours;
  for (int rank = 0; rank < std::ssize(wanted); ++rank)
    if (!wanted[rank].empty() || !asked[rank].empty()) {
      neighbours.push_back({rank, {}, static_cast<Index>(wanted[rank].size())});
      for (const GlobalIndex column : asked[rank])
        neighbours.back().sent.push_back(static_cast<Index>(column - owners.first));
    }

  const auto pattern = std::make_shared<Pattern>(Pattern{rows.starts, {}});
  SparseMatrix matrix{pattern, {}};
  pattern->columns.reserve(rows.entries.size());
  matrix.values.reserve(rows.entries.size());
  std::vector<std::pair<Index, double>> sorted;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    sorted.clear();
    for (const auto &[column, value] : rows[row])
      sorted.emplace_back(owners.is_mine(column)
                              ? column - owners.first
                              : owners.n_owned + (std::ranges::lower_bound(ghosts, column) - ghosts.begin()),
                          value);
    std::sort(sorted.begin(), sorted.end());
    for (const auto &[column, value] : sorted) {
      pattern->columns.push_back(column);
      matrix.values.push_back(value);
    }
  }
  return {Halo(owners.comm, owners.n_owned, std::move(neighbours)), std::move(matrix)};
}

/// Appends the rows of the halo's ghosts.
void add_ghost_rows(const Halo &halo, Rows &rows) {
  std::vector<std::vector<Entry>> outgoing(mpi::size(halo.comm()));
  for (const Halo::Neighbour &neighbour : halo.neighbours())
    for (const Index row : neighbour.sent) {
      std::ranges::copy(rows[row], std::back_inserter(outgoing[neighbour.rank]));
      outgoing[neighbour.rank].push_back({unassigned, 0}); // Ends the row.
    }
  const auto incoming = mpi::exchange(halo.comm(), outgoing);
  for (const Halo::Neighbour &neighbour : halo.neighbours())
    for (const Entry &entry : incoming[neighbour.rank])
      if (entry.column == unassigned)
        rows.end_row();
      else
        rows.entries.push_back(entry);
}

/// A B, where `owners` hold the columns of B.
Rows product(const DistributedMatrix &a, Rows b_rows, const Owners &owners) {
  add_ghost_rows(a.halo, b_rows);
  const auto [halo, b] = localise(b_rows, owners);
  b_rows = Rows();
  const std::vector<GlobalIndex> numbers = numbers_of(halo);
  const Pattern &left = *a.matrix.pattern, &right = *b.pattern;
  Rows result;
  std::vector<std::size_t> ends(halo.size()); // One past each column's latest entry.
  for (Index row = 0; row < left.n_rows(); ++row) {
    for (std::size_t k = left.row_starts[row]; k < left.row_starts[row + 1]; ++k) {
      if (a.matrix.values[k] == 0)
        continue;
      for (std::size_t j = right.row_starts[left.columns[k]]; j < right.row_starts[left.columns[k] + 1]; ++j) {
        std::size_t &end = ends[right.columns[j]];
        if (end <= result.starts.back()) {
          result.entries.push_back({numbers[right.columns[j]], 0});
          end = result.entries.size();
        }
        result.entries[end - 1].value += a.matrix.values[k] * b.values[j];
      }
    }
    result.end_row();
  }
  return result;
}

Rows transpose(const Rows &rows, const GlobalIndex first_row, const Owners &owners) {
  std::vector<std::vector<Triplet>> outgoing(mpi::size(owners.comm));
  std::vector<std::vector<Entry>> columns(owners.n_owned);
  for (std::size_t row = 0; row < rows.size(); ++row)
    for (const auto &[column, value] : rows[row])
      if (const Entry entry{first_row + static_cast<GlobalIndex>(row), value}; owners.is_mine(column))
        columns[column - owners.first].push_back(entry);
      else
        outgoing[owners.of(column)].push_back({column, entry});
  for (const auto &triplets : mpi::exchange(owners.comm, outgoing))
    for (const auto &[row, entry] : triplets)
      columns[row - owners.first].push_back(entry);
  Rows result;
  for (const std::vector<Entry> &entries : columns) {
    result.entries.insert(result.entries.end(), entries.begin(), entries.end());
    result.end_row();
  }
  return result;
}

/// The off-diagonal entries of a grid's rows, with their strengths.
class Couplings {
public:
  explicit Couplings(const Grid &grid) : matrix_(grid.matrix), weights_(diagonal_of(grid)) {
    for (double &weight : weights_)
      weight = weight > 0 ? 1 / std::sqrt(weight) : 0;
  }
  /// Calls visit(column, value, strength) for those stronger than `threshold`.
  template <typename Visit>
  void each(const Index row, const double threshold, const Visit &visit) const {
    for (std::size_t k = matrix_.pattern->row_starts[row]; k < matrix_.pattern->row_starts[row + 1]; ++k) {
      const Index column = matrix_.pattern->columns[k];
      if (const double strength = std::abs(matrix_.values[k]) * weights_[row] * weights_[column];
          column != row && strength > threshold)
        visit(column, matrix_.values[k], strength);
    }
  }
  double inverse_diagonal(const Index row) const { return weights_[row] * weights_[row]; }

private:
  const SparseMatrix &matrix_;
  std::vector<double> weights_;
};

/// Numbers the aggregates of the owned rows from 0, and returns how many there are. Rows without couplings get none.
Index aggregate(const Couplings &couplings, const Index n, const double threshold, std::vector<GlobalIndex> &of) {
  Index count = 0;
  const auto found = [&](const Index root, const double least) {
    couplings.each(root, least, [&](const Index column, double, double) {
      if (column < n && of[column] == unassigned)
        of[column] = count;
    });
    of[root] = count++;
  };
  for (Index row = 0; row < n; ++row) {
    bool has_neighbours = false, is_free = of[row] == unassigned;
    if (is_free)
      couplings.each(row, threshold, [&](const Index column, double, double) {
        has_neighbours |= column < n;
        is_free &= column >= n || of[column] == unassigned;
      });
    if (is_free && has_neighbours)
      found(row, threshold);
  }
  const std::vector<GlobalIndex> cores = of;
  for (Index row = 0; row < n; ++row) {
    if (of[row] != unassigned)
      continue;
    double strongest = 0;
    bool is_coupled = false;
    couplings.each(row, 0, [&](const Index column, double, const double strength) {
      is_coupled = true;
      if (column < n && cores[column] != unassigned && strength > strongest) {
        strongest = strength;
        of[row] = cores[column];
      }
    });
    if (is_coupled && of[row] == unassigned)
      found(row, 0);
  }
  return count;
}

/// One step of damped Jacobi on the aggregates' indicators, in which weak entries count as part of the diagonal.
Rows smoothed(const Grid &fine, const Couplings &couplings, const std::vector<GlobalIndex> &aggregates,
              const double threshold, const double damping) {
  Rows rows;
  for (Index row = 0; row < fine.halo.n_owned(); ++row) {
    const std::size_t own = rows.entries.size();
    const double gain = damping * couplings.inverse_diagonal(row);
    if (aggregates[row] != unassigned) {
      rows.entries.push_back({aggregates[row], 1 - gain * row_sum(fine.matrix, row)});
      couplings.each(row, threshold, [&](const Index column, const double value, double) {
        if (aggregates[column] == unassigned)
          return;
        std::size_t k = own;
        while (k < rows.entries.size() && rows.entries[k].column != aggregates[column])
          ++k;
        if (k == rows.entries.size())
          rows.entries.push_back({aggregates[column], 0});
        rows.entries[k].value -= gain * value;
        rows.entries[own].value += gain * value;
      });
    }
    rows.end_row();
  }
  return rows;
}

/// Makes floating rows sum to zero, so that a piece that has shrunk to one node has a zero there, and not rounding.
void restore_null_space(Rows &rows, const GlobalIndex first, const std::vector<char> &floating) {
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (floating[row] == 0)
      continue;
    const GlobalIndex own = first + static_cast<GlobalIndex>(row);
    double others = 0;
    for (const auto &[column, value] : rows[row])
      others += column == own ? 0 : value;
    for (std::size_t k = rows.starts[row]; k < rows.starts[row + 1]; ++k)
      if (rows.entries[k].column == own)
        rows.entries[k].value = -others;
  }
}

} // namespace

std::vector<GlobalIndex> numbers_of(const Halo &halo) {
  std::vector<GlobalIndex> numbers(halo.size());
  std::iota(numbers.data(), numbers.data() + halo.n_owned(), mpi::sum_before(halo.comm(), halo.n_owned()));
  halo.update(numbers);
  return numbers;
}

std::vector<double> diagonal_of(const Grid &grid) {
  const Pattern &pattern = *grid.matrix.pattern;
  std::vector<double> diagonal(grid.halo.size());
  for (Index row = 0; row < pattern.n_rows(); ++row)
    for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
      if (pattern.columns[k] == row)
        diagonal[row] = grid.matrix.values[k];
  grid.halo.update(diagonal);
  return diagonal;
}

Coarsening coarsen(const Grid &fine, const double threshold, const double radius) {
  const Index n = fine.halo.n_owned();
  const Couplings couplings(fine);
  std::vector<GlobalIndex> aggregates(fine.halo.size(), unassigned);
  const Owners fine_owners(fine.halo.comm(), n),
      owners(fine.halo.comm(), aggregate(couplings, n, threshold, aggregates));
  std::vector<char> floating(owners.n_owned);
  for (Index row = 0; row < n; ++row)
    if (aggregates[row] != unassigned) {
      floating[aggregates[row]] = fine.floating[row];
      aggregates[row] += owners.first;
    }
  fine.halo.update(aggregates);

  Rows prolongation = smoothed(fine, couplings, aggregates, threshold, 4 / (3 * radius));
  Coarsening result;
  result.prolongation = localise(prolongation, owners);
  result.restriction = localise(transpose(prolongation, fine_owners.first, owners), fine_owners);
  Rows coarse = product(result.restriction, product(fine, std::move(prolongation), owners), owners);
  restore_null_space(coarse, owners.first, floating);
  result.coarse = {localise(coarse, owners), std::move(floating)};
  return result;
}

} // namespace tawara::linear
