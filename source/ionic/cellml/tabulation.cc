#include "tabulation.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <unordered_map>

#include "simplify.h"

namespace tawara::ionic::cellml {
namespace {

/// In multiplications, reading a column costs about this much.
constexpr int cost_of_column = 8;

int cost_of(const Op op) {
  if (n_operands(op) == 0)
    return 0;
  if (op == Op::divide || op == Op::sqrt)
    return 5;
  return op == Op::power || (op >= Op::exp && op <= Op::x_over_expm1) ? cost_of_column : 1;
}

/// The nodes that depend on the potential alone, in a graph of their own, and their values at the points of a table.
class Functions {
public:
  explicit Functions(const Program &program) : image_(program.graph.size(), none) {
    const std::vector<char> others = program.graph.involves([&](const int i) { return i != program.potential; });
    const auto image_of = [&](const Expr e) { return e == none ? none : image_[e]; };
    for (const Expr e : program.graph.parts(program.results)) {
      const Node node = program.graph[e];
      const auto [a, b, c] = node.operands;
      if (others[e] != 0)
        continue;
      if (n_operands(node.op) == 0)
        image_[e] = node.op == Op::input ? graph_.input(0) : graph_.constant(node.value);
      else
        image_[e] = graph_.make(node.op, image_of(a), image_of(b), image_of(c));
    }
  }

  const Graph &graph() const { return graph_; }
  /// Where a node of the program is in graph(), or none.
  Expr image(const Expr e) const { return image_[e]; }

  VoltageTable table(const std::span<const Expr> columns) {
    return {static_cast<int>(columns.size()), [&](const double potential, double *values) {
              const std::vector<double> &all = at(potential);
              for (const Expr e : columns) // What a float cannot hold spoils its row.
                *values++ = std::abs(all[e]) < 1e37 ? all[e] : std::numeric_limits<double>::quiet_NaN();
            }};
  }

  /// Whether a table serves at the potentials where cells spend their time. A smooth function may lose one row, to a
  /// removable singularity: the formulas that serve there are in double precision, which it needs.
  bool suits_table(const Expr e, const bool may_jump) {
    constexpr int lowest = -100, highest = 60;
    const VoltageTable fit = table({&e, 1});
    int spoiled = 0;
    for (int row = 0; row < VoltageTable::n_rows; ++row) {
      const int potential = VoltageTable::lowest + row;
      if (!fit.is_accurate(row))
        spoiled += static_cast<int>(potential >= lowest && potential < highest);
      else if (may_jump && !starts_right(fit.row(row), at(potential)[e]))
        return false;
    }
    return spoiled <= (may_jump ? 0 : 1);
  }

private:
  /// A row includes its lower end, so it can hold the jump of V < -40 but not that of V <= -40.
  static bool starts_right(const float *row, const double exact) {
    const auto c = [&](const std::size_t k) { return row[k * simd::padded(1)]; };
    const double size = std::abs(c(0)) + std::abs(c(1));
    return !(std::abs(c(0) - c(1) / 2 + c(2) / 4 - c(3) / 8 - exact) > 10 * VoltageTable::tolerance * size + 1e-12);
  }

  const std::vector<double> &at(const double potential) {
    const auto [place, is_new] = values_.try_emplace(potential);
    if (is_new)
      place->second = graph_.evaluate({&potential, 1});
    return place->second;
  }

  Graph graph_;
  std::vector<Expr> image_;
  std::unordered_map<double, std::vector<double>> values_;
};

/// The largest parts that are worth a column and suit one. Where one does not, its operands may.
std::vector<Expr> choose_columns(const Program &program, Functions &functions) {
  const Graph &graph = program.graph;
  std::vector<int> cost(graph.size());
  std::vector<char> may_jump(graph.size()), needed(graph.size());
  for (Expr e = 0; e < graph.size(); ++e) {
    const Node node = graph[e];
    cost[e] = cost_of(node.op);
    may_jump[e] = static_cast<char>(is_condition(node.op) || node.op == Op::floor || node.op == Op::select);
    for (int k = 0; k < n_operands(node.op); ++k) {
      cost[e] = std::min(cost[e] + cost[node.operands[k]], cost_of_column);
      may_jump[e] = std::max(may_jump[e], may_jump[node.operands[k]]);
    }
  }

  for (const Expr e : program.results)
    needed[e] = 1;
  std::vector<Expr> columns;
  for (Expr e = graph.size() - 1; e >= 0; --e) {
    const Node node = graph[e];
    if (needed[e] == 0)
      continue;
    if (functions.image(e) != none && cost[e] >= cost_of_column && !is_condition(node.op) &&
        functions.suits_table(functions.image(e), may_jump[e] != 0))
      columns.push_back(e);
    else
      for (int k = 0; k < n_operands(node.op); ++k)
        needed[node.operands[k]] = 1;
  }
  return columns;
}

} // namespace

Tabulation tabulate(Program &program) {
  Functions functions(program);
  Tabulation tabulation{{.graph = functions.graph(), .n_inputs = 1, .results = {}}, {}};
  std::vector<Expr> &columns = tabulation.formulas.results;
  std::vector<int> input(program.graph.size(), -1);
  for (const Expr e : choose_columns(program, functions)) {
    input[e] = program.n_inputs + static_cast<int>(columns.size());
    columns.push_back(functions.image(e));
  }
  for (std::size_t first = 0; first < columns.size(); first += Tabulation::width)
    tabulation.tables.push_back(
        functions.table({&columns[first], std::min<std::size_t>(Tabulation::width, columns.size() - first)}));

  program.results = program.graph.rebuild(program.results, [&](const Expr old, const Expr rebuilt) {
    return input[old] < 0 ? rebuilt : program.graph.input(input[old]);
  });
  return tabulation;
}

} // namespace tawara::ionic::cellml
