#include "bytecode.h"

#include <algorithm>

namespace tawara::ionic::cellml {
namespace {

/// An instruction whose operands a, b and c are still nodes.
struct Step {
  Code code = Code::affine;
  std::array<Expr, 3> operands{none, none, none};
  double k = 1, offset = -0.;

  /// Makes `e` the operand a, if some form of the instruction allows it.
  void start_from(const Expr e) {
    auto &[a, b, c] = operands;
    if (e == none || e == a)
      return;
    if (e == b && (code == Code::scale_add || code == Code::divide)) {
      code = code == Code::divide ? Code::divide_into : Code::add_scaled;
      std::swap(a, b);
    } else if (e == b && (code == Code::product || code == Code::product_affine || code == Code::product_add ||
                          code == Code::equal || code == Code::triple_product)) {
      std::swap(a, b);
    } else if (e == c && code == Code::product_add) {
      code = Code::add_product;
      std::swap(a, c);
    }
  }
};

class Assembler {
public:
  Assembler(const Program &program, const int n_columns)
      : program_(program), graph_(program.graph), uses_(graph_.size()), depth_(graph_.size()), steps_(graph_.size()) {
    const std::vector<Expr> parts = graph_.parts(program.results);
    for (const Expr e : program.results)
      uses_[e] += 2;
    for (const Expr e : parts)
      for (int k = 0; k < n_operands(graph_[e].op); ++k)
        ++uses_[graph_[e].operands[k]];
    for (const Expr e : parts)
      if (!is_leaf(e)) {
        steps_[e] = select_step(graph_[e]);
        for (const Expr operand : steps_[e].operands)
          depth_[e] = std::max(depth_[e], 1 + private_depth(operand));
      }
    code_.n_rows = program.n_inputs + n_columns;
    allocate(schedule());
  }

  Bytecode take() { return std::move(code_); }

private:
  bool is_leaf(const Expr e) const { return n_operands(graph_[e].op) == 0; }
  bool is_private(const Expr e, const Op op) const { return uses_[e] == 1 && graph_[e].op == op; }
  /// The length of the chain that leads to a node for one user alone. Other nodes are in a row in any case.
  int private_depth(const Expr e) const { return e != none && uses_[e] == 1 ? depth_[e] : 0; }

  /// The operands of a sum or product, with a constant last.
  std::pair<Expr, Expr> sorted(const Node &node) const {
    const Expr a = node.operands[0], b = node.operands[1];
    return graph_.is_constant(a) ? std::pair(b, a) : std::pair(a, b);
  }

  Step product_step(const Node &node) const {
    auto [a, b] = sorted(node);
    if (graph_.is_constant(b)) {
      Step step{Code::affine, {a, none, none}, graph_[b].value};
      if (is_private(a, Op::multiply)) {
        if (const auto [x, y] = sorted(graph_[a]); !graph_.is_constant(y))
          step = {x == y ? Code::square_affine : Code::product_affine, {x, x == y ? none : y, none}, step.k};
      } else if (is_private(a, Op::divide) && graph_.is(graph_[a].operands[0], 1)) {
        step = {Code::reciprocal, {graph_[a].operands[1], none, none}, step.k};
      }
      return step;
    }
    if (a == b)
      return {Code::square_affine, {a, none, none}};
    if (private_depth(a) < private_depth(b))
      std::swap(a, b);
    if (is_private(a, Op::multiply) && steps_[a].code == Code::product)
      return {Code::triple_product, {steps_[a].operands[0], steps_[a].operands[1], b}};
    return {Code::product, {a, b, none}};
  }

  /// Whether a sum can take the node's work into its own instruction.
  bool fuses(const Expr e) const {
    const Code code = steps_[e].code;
    return is_private(e, Op::multiply) && code != Code::triple_product && code != Code::reciprocal;
  }

  Step sum_step(const Node &node) const {
    auto [a, b] = sorted(node);
    if (graph_.is_constant(b)) {
      Step step = fuses(a) ? steps_[a] : Step{Code::affine, {a, none, none}};
      step.code = step.code == Code::product ? Code::product_affine : step.code;
      step.offset = graph_[b].value;
      return step;
    }
    if (fuses(b) && (!fuses(a) || depth_[b] < depth_[a])) // The longer chain keeps the accumulator.
      std::swap(a, b);
    if (!fuses(a))
      return {Code::scale_add, {a, b, none}};
    const Step &term = steps_[a];
    const Expr x = term.operands[0], y = term.operands[1];
    if (term.code == Code::affine)
      return {Code::scale_add, {x, b, none}, term.k};
    return {Code::product_add, {x, y == none ? x : y, b}, term.k};
  }

  Step select_step(const Node &node) const {
    const Expr a = node.operands[0];
    switch (node.op) {
      case Op::add:
        return sum_step(node);
      case Op::multiply:
        return product_step(node);
      case Op::divide:
        if (graph_.is(a, 1))
          return {Code::reciprocal, {node.operands[1], none, none}};
        return {Code::divide, node.operands};
      case Op::exp:
        if (uses_[a] == 1 && !is_leaf(a) && steps_[a].code == Code::affine)
          return {Code::exp, steps_[a].operands, steps_[a].k, steps_[a].offset};
        return {Code::exp, node.operands};
      default:
        for (const auto &[op, code] : {std::pair{Op::log, Code::log},
                                       {Op::sqrt, Code::sqrt},
                                       {Op::abs, Code::abs},
                                       {Op::less, Code::less},
                                       {Op::less_equal, Code::less_equal},
                                       {Op::equal, Code::equal},
                                       {Op::select, Code::select}})
          if (node.op == op)
            return {code, node.operands};
        return {Code::call, node.operands};
    }
  }

  /// Depth first, which keeps few rows alive. The operand that comes last is left in the accumulator, so that should be
  /// one that nothing else needs.
  std::vector<Expr> schedule() {
    std::vector<Expr> order, stack(program_.results.rbegin(), program_.results.rend());
    std::vector<char> visits(graph_.size());
    while (!stack.empty()) {
      const Expr e = stack.back();
      if (e == none || is_leaf(e) || visits[e] == 2) {
        stack.pop_back();
      } else if (++visits[e] == 2) {
        steps_[e].start_from(order.empty() ? none : order.back());
        order.push_back(e);
      } else {
        const auto earliness = [&](const Expr operand) {
          Step step = steps_[e];
          step.start_from(operand);
          return std::pair(private_depth(operand) == 0 || step.operands[0] != operand, private_depth(operand));
        };
        std::array<Expr, 3> operands = steps_[e].operands;
        std::ranges::sort(operands, {}, earliness);
        stack.insert(stack.end(), operands.begin(), operands.end());
      }
    }
    return order;
  }

  int fresh_row() {
    if (free_.empty())
      return code_.n_rows++;
    const int row = free_.back();
    free_.pop_back();
    return row;
  }

  int row_of(const Expr e) {
    if (const Node node = graph_[e]; node.op == Op::input) {
      rows_[e] = node.input;
    } else if (node.op == Op::constant && rows_[e] == no_row) {
      rows_[e] = code_.n_rows++;
      code_.constants.emplace_back(rows_[e], node.value);
    }
    return rows_[e];
  }

  void allocate(const std::vector<Expr> &order) {
    const auto is_read = [&](const std::size_t position, const int k) {
      const Expr operand = steps_[order[position]].operands[k];
      return operand != none && (k > 0 || position == 0 || operand != order[position - 1]);
    };
    std::vector<int> reads(graph_.size());
    for (const Expr e : program_.results)
      ++reads[e];
    for (std::size_t position = 0; position < order.size(); ++position)
      for (int k = 0; k < 3; ++k)
        if (is_read(position, k))
          ++reads[steps_[order[position]].operands[k]];

    rows_.assign(graph_.size(), no_row);
    for (std::size_t position = 0; position < order.size(); ++position) {
      const Expr e = order[position];
      const Step &step = steps_[e];
      std::array rows{no_row, 0, 0};
      for (int k = 0; k < 3; ++k)
        if (const Expr operand = step.operands[k]; is_read(position, k)) {
          rows[k] = row_of(operand);
          if (--reads[operand] == 0 && rows[k] >= program_.n_inputs && !graph_.is_constant(operand))
            free_.push_back(rows[k]);
        }
      if (reads[e] > 0)
        rows_[e] = fresh_row();
      code_.instructions.push_back({step.code, graph_[e].op, rows[0], rows[1], rows[2], rows_[e], step.k, step.offset});
    }

    for (const Expr e : program_.results) {
      code_.results.push_back(row_of(e));
      if (row_of(e) < program_.n_inputs) { // A copy, since the caller may change an input before it reads the result.
        code_.results.back() = fresh_row();
        code_.instructions.push_back({.load = row_of(e), .store = code_.results.back()});
      }
    }
  }

  const Program &program_;
  const Graph &graph_;
  // For each node.
  std::vector<int> uses_, depth_;
  std::vector<Step> steps_;
  std::vector<int> rows_;

  std::vector<int> free_;
  Bytecode code_;
};

} // namespace

Bytecode assemble(const Program &program, const int n_columns) { return Assembler(program, n_columns).take(); }

} // namespace tawara::ionic::cellml
