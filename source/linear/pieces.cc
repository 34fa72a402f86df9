#include "tawara/linear/pieces.h"

#include <algorithm>
#include <numeric>

namespace tawara::linear {
namespace {

constexpr GlobalIndex anchored = -1;

/// For each node and ghost, the lowest one that this rank's rows connect it to.
std::vector<Index> local_roots(const Halo &halo, const Pattern &pattern) {
  std::vector<Index> roots(halo.size());
  std::iota(roots.begin(), roots.end(), 0);
  const auto find = [&](Index node) {
    while (roots[node] != node)
      node = roots[node] = roots[roots[node]];
    return node;
  };
  for (Index row = 0; row < halo.n_owned(); ++row)
    for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k) {
      const Index a = find(row), b = find(pattern.columns[k]);
      roots[std::max(a, b)] = std::min(a, b);
    }
  for (Index node = 0; node < halo.size(); ++node)
    roots[node] = find(node);
  return roots;
}

/// Gives every node the lowest label in its piece.
void spread_lowest(const Halo &halo, const Pattern &pattern, std::vector<GlobalIndex> &labels) {
  const std::vector<Index> roots = local_roots(halo, pattern);
  for (bool changed = true; changed;) {
    halo.update(labels);
    const std::vector<GlobalIndex> before = labels;
    for (Index node = 0; node < halo.size(); ++node)
      labels[roots[node]] = std::min(labels[roots[node]], labels[node]);
    for (Index node = 0; node < halo.size(); ++node)
      labels[node] = labels[roots[node]];
    changed = mpi::any(halo.comm(), !std::equal(before.begin(), before.begin() + halo.n_owned(), labels.begin()));
  }
}

template <typename Term>
std::vector<double> sum_by_piece(MPI_Comm comm, const std::vector<int> &pieces, const std::size_t n_pieces,
                                 const Term &term) {
  std::vector<double> sums(n_pieces);
  if (n_pieces == 0)
    return sums;
  for (std::size_t node = 0; node < pieces.size();) {
    const int piece = pieces[node];
    double sum = 0; // A run of nodes adds up in a register.
    for (; node < pieces.size() && pieces[node] == piece; ++node)
      sum += term(node);
    if (piece != Pieces::none)
      sums[piece] += sum;
  }
  mpi::reduce(comm, MPI_SUM, sums);
  return sums;
}

} // namespace

Pieces::Pieces(const Halo &halo, const Pattern &pattern, std::vector<double> measure, const std::vector<char> &fixed)
    : comm_(halo.comm()), piece_(halo.n_owned(), none), measure_(std::move(measure)) {
  const GlobalIndex first = mpi::sum_before(comm_, halo.n_owned());
  std::vector<GlobalIndex> labels(halo.size());
  for (Index node = 0; node < halo.n_owned(); ++node) {
    const bool is_alone = pattern.row_starts[node + 1] - pattern.row_starts[node] < 2;
    labels[node] = fixed[node] != 0 || is_alone ? anchored : first + node;
  }
  spread_lowest(halo, pattern, labels);

  std::vector<GlobalIndex> names;
  for (Index node = 0; node < halo.n_owned(); ++node)
    if (labels[node] == first + node) {
      representatives_.push_back(node);
      names.push_back(labels[node]);
    }
  names = mpi::all_gather(comm_, names);
  for (Index node = 0; node < halo.n_owned(); ++node)
    if (labels[node] != anchored)
      piece_[node] = static_cast<int>(std::lower_bound(names.begin(), names.end(), labels[node]) - names.begin());
  totals_.resize(names.size());
  totals_ = sums(measure_);
}

std::vector<double> Pieces::sums(const std::span<const double> load) const {
  return sum_by_piece(comm_, piece_, totals_.size(), [&](const std::size_t node) { return load[node]; });
}

void Pieces::balance(const std::span<double> load) const {
  std::vector<double> excess = sums(load);
  std::transform(excess.begin(), excess.end(), totals_.begin(), excess.begin(), std::divides());
  for (std::size_t node = 0; node < piece_.size() && !excess.empty(); ++node)
    if (const int piece = piece_[node]; piece != none)
      load[node] -= measure_[node] * excess[piece];
}

void Pieces::remove_means(const std::span<double> field) const {
  std::vector<double> means =
      sum_by_piece(comm_, piece_, totals_.size(), [&](const std::size_t node) { return measure_[node] * field[node]; });
  std::transform(means.begin(), means.end(), totals_.begin(), means.begin(), std::divides());
  for (std::size_t node = 0; node < piece_.size() && !means.empty(); ++node)
    if (piece_[node] != none)
      field[node] -= means[piece_[node]];
}

} // namespace tawara::linear
