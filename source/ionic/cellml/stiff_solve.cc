// The linearly implicit step of the stiff states, as expressions. With f and J at the extrapolated states, their
// distance x from those at the end of the step solves (1 - g J) x = lag + g f. Since x is of the formula's order in the
// step, neither the linearisation nor leaving weak entries out of J lowers that order.
#include <algorithm>
#include <map>

#include "scheme.h"

namespace tawara::ionic::cellml {
namespace {

/// Gaussian elimination without exchanges of rows, which the dominant diagonal of kinetic equations allows.
class SparseSystem {
public:
  struct Row {
    std::map<int, Expr> entries; ///< Off the diagonal.
    Expr diagonal = none, right = none;
    /// In a closed Markov chain, the sum of the column. It gives the pivot without cancellation however fast the rates
    /// are (Grassmann, Taksar and Heyman 1985, Oper Res 33:1107).
    Expr column_sum = none;
  };

  SparseSystem(Graph &graph, std::map<int, Row> rows) : graph_(graph), rows_(std::move(rows)) {}

  std::map<int, Expr> solve() {
    std::vector<std::pair<int, Row>> done;
    while (!rows_.empty())
      done.push_back(eliminate(cheapest_pivot()));
    std::map<int, Expr> x;
    for (auto row = done.rbegin(); row != done.rend(); ++row) {
      Expr value = row->second.right;
      for (const auto &[j, entry] : row->second.entries)
        reduce(value, entry, x.at(j));
      x[row->first] = value;
    }
    return x;
  }

private:
  void reduce(Expr &value, const Expr a, const Expr b) {
    value = graph_.make(Op::subtract, value, graph_.make(Op::multiply, a, b));
  }

  /// Markowitz's choice, for the least fill.
  int cheapest_pivot() const {
    std::map<int, std::size_t> column_sizes;
    for (const auto &[i, row] : rows_)
      for (const auto &[j, entry] : row.entries)
        ++column_sizes[j];
    const auto cost = [&](const auto &row) { return row.second.entries.size() * column_sizes[row.first]; };
    return std::min_element(rows_.begin(), rows_.end(), [&](auto &a, auto &b) { return cost(a) < cost(b); })->first;
  }

  /// Returns the row divided by its pivot.
  std::pair<int, Row> eliminate(const int p) {
    Row pivot = std::move(rows_.extract(p).mapped());
    if (pivot.column_sum != none) {
      pivot.diagonal = pivot.column_sum;
      for (const auto &[i, row] : rows_)
        if (row.entries.contains(p))
          pivot.diagonal = graph_.make(Op::subtract, pivot.diagonal, row.entries.at(p));
    }
    const Expr inverse = graph_.make(Op::divide, graph_.constant(1), pivot.diagonal);
    pivot.right = graph_.make(Op::multiply, pivot.right, inverse);
    for (auto &[j, entry] : pivot.entries) {
      entry = graph_.make(Op::multiply, entry, inverse);
      if (pivot.column_sum != none)
        reduce(rows_.at(j).column_sum, pivot.column_sum, entry);
    }

    for (auto &[i, row] : rows_)
      if (const auto below = row.entries.extract(p)) {
        reduce(row.right, below.mapped(), pivot.right);
        for (const auto &[j, entry] : pivot.entries)
          reduce(j == i ? row.diagonal : row.entries.try_emplace(j, graph_.constant(0)).first->second, below.mapped(),
                 entry);
      }
    return {p, std::move(pivot)};
  }

  Graph &graph_;
  std::map<int, Row> rows_;
};

/// Whether no equation joins the chain to a state outside it.
bool stands_alone(const Scheme &scheme, const int chain) {
  for (const Scheme::State &state : scheme.states)
    for (const int j : state.treatment.coupled)
      if ((state.treatment.chain == chain) != (scheme.states[j].treatment.chain == chain))
        return false;
  return true;
}

/// Takes what rounding has left of the sum of a chain's rates from its states in proportion, so that it cannot drift.
void keep_sum(Scheme &scheme, const int chain) {
  Graph &graph = scheme.equations.graph;
  Expr leak = graph.constant(0), total = leak;
  for (const Scheme::State &state : scheme.states)
    if (state.treatment.chain == chain) {
      leak = graph.make(Op::add, leak, state.effective);
      total = graph.make(Op::add, total, graph.input(Equations::state(state.index)));
    }
  const Expr share = graph.make(Op::divide, leak, graph.make(Op::max, total, graph.constant(1e-30)));
  for (Scheme::State &state : scheme.states)
    if (state.treatment.chain == chain)
      state.effective = graph.make(Op::subtract, state.effective,
                                   graph.make(Op::multiply, share, graph.input(Equations::state(state.index))));
}

} // namespace

void solve_stiff_states(Scheme &scheme, const Jacobian &jacobian) {
  // Divided by g, the system has the model's own rates off the diagonal. The effective rate is (x - lag) / g.
  Graph &graph = scheme.equations.graph;
  const Expr frequency = graph.make(Op::divide, graph.constant(1), graph.input(scheme.step()));

  std::map<int, SparseSystem::Row> rows;
  for (const Scheme::State &state : scheme.states)
    if (state.treatment.kind == Treatment::stiff) {
      SparseSystem::Row &row = rows[state.index];
      // Growth stays explicit, or the pivot would pass through zero, as it does when a rapid buffer saturates.
      const Expr decay = state.treatment.chain >= 0 ? state.a : graph.make(Op::min, state.a, graph.constant(0));
      row.diagonal = graph.make(Op::subtract, frequency, decay);
      row.right =
          graph.make(Op::add, state.b, graph.make(Op::multiply, frequency, graph.input(scheme.lag(state.index))));
      for (const int j : state.treatment.coupled)
        row.entries[j] = graph.make(Op::negate, jacobian[state.index][j]);
      if (state.treatment.chain >= 0 && stands_alone(scheme, state.treatment.chain))
        row.column_sum = frequency;
    }

  for (const auto &[i, x] : SparseSystem(graph, std::move(rows)).solve())
    scheme.states[i].effective =
        graph.make(Op::multiply, frequency, graph.make(Op::subtract, x, graph.input(scheme.lag(i))));
  for (const Scheme::State &state : scheme.states)
    if (state.treatment.chain == state.index)
      keep_sum(scheme, state.index);
}

} // namespace tawara::ionic::cellml
