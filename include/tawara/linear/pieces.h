#pragma once

#include "tawara/linear/halo.h"
#include "tawara/linear/sparse_matrix.h"

namespace tawara::linear {

/// The connected pieces of a matrix's graph that have no fixed node. On each of these floating pieces, an elliptic
/// problem determines its solution only up to a constant. Vectors cover the owned nodes; everything is collective.
class Pieces {
public:
  static constexpr int none = -1;

  /// `measure` is each node's share of the domain, and 0 for nodes outside it.
  Pieces(const Halo &halo, const Pattern &pattern, std::vector<double> measure, const std::vector<char> &fixed);

  int size() const { return static_cast<int>(totals_.size()); }
  /// The floating piece of an owned node, or `none`.
  int of(const Index node) const { return piece_[node]; }
  /// One node of each piece, listed on the rank that owns it.
  const std::vector<Index> &representatives() const { return representatives_; }

  /// The sum of a load over each piece.
  std::vector<double> sums(std::span<const double> load) const;
  /// Takes that sum away, evenly over the piece, so that the problem has a solution.
  void balance(std::span<double> load) const;
  /// Shifts a field so that its integral over each piece is zero.
  void remove_means(std::span<double> field) const;

private:
  MPI_Comm comm_;
  std::vector<int> piece_;
  std::vector<double> measure_, totals_;
  std::vector<Index> representatives_;
};

} // namespace tawara::linear
