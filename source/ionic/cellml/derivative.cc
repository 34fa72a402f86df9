#include "derivative.h"

#include <algorithm>

namespace tawara::ionic::cellml {
namespace {

class Differentiator {
public:
  explicit Differentiator(Graph &graph)
      : graph_(graph), zero_(graph.constant(0)), one_(graph.constant(1)), slopes_(graph.size(), zero_) {}

  Expr slope(const Expr e) const { return e == none ? zero_ : slopes_[e]; }

  /// The operands have been visited.
  void visit(const Expr e, const int input) {
    const Node node = graph_[e];
    if (node.op == Op::input && node.input == input)
      slopes_[e] = one_;
    else if (std::any_of(node.operands.begin(), node.operands.end(), [&](const Expr x) { return slope(x) != zero_; }))
      slopes_[e] = chain_rule(e, node);
  }

private:
  Expr add(const Expr a, const Expr b) { return graph_.make(Op::add, a, b); }
  Expr subtract(const Expr a, const Expr b) { return graph_.make(Op::subtract, a, b); }
  Expr times(const Expr a, const Expr b) { return graph_.make(Op::multiply, a, b); }
  Expr over(const Expr a, const Expr b) { return graph_.make(Op::divide, a, b); }
  Expr negate(const Expr a) { return graph_.make(Op::negate, a); }
  Expr if_less(const Expr a, const Expr b, const Expr then, const Expr otherwise) {
    return graph_.make(Op::select, graph_.make(Op::less, a, b), then, otherwise);
  }

  /// e' / e. That of a sigmoid's denominator, c + exp(u), stays finite where the exponential overflows.
  Expr relative_slope(const Expr e) {
    const Node node = graph_[e];
    for (int k = 0; k < 2 && node.op == Op::add; ++k) {
      const Node term = graph_[node.operands[k]];
      const Expr rest = node.operands[1 - k];
      if (term.op == Op::exp && slope(rest) == zero_)
        return times(slope(term.operands[0]), subtract(one_, over(rest, e)));
    }
    return over(slope(e), e);
  }

  /// Of y = x / (exp(x) - 1). The closed form cancels near 0.
  Expr slope_of_x_over_expm1(const Expr x, const Expr y) {
    const Expr cubic = times(x, subtract(graph_.constant(1. / 6), times(times(x, x), graph_.constant(1. / 180))));
    return if_less(graph_.make(Op::abs, x), graph_.constant(0.05), subtract(cubic, graph_.constant(0.5)),
                   times(y, subtract(over(subtract(one_, y), x), one_)));
  }

  Expr chain_rule(const Expr e, const Node &node) {
    const auto [a, b, c] = node.operands;
    const Expr da = slope(a), db = slope(b);
    // clang-format off
    switch (node.op) {
    case Op::negate: return negate(da);
    case Op::abs: return if_less(a, zero_, negate(da), da);
    case Op::sqrt: return if_less(zero_, e, over(da, add(e, e)), zero_);
    case Op::exp: return times(e, da);
    case Op::log: return relative_slope(a);
    case Op::tanh: return times(subtract(one_, times(e, e)), da);
    case Op::sin: return times(graph_.make(Op::cos, a), da);
    case Op::cos: return negate(times(graph_.make(Op::sin, a), da));
    case Op::asin: return over(da, graph_.make(Op::sqrt, subtract(one_, times(a, a))));
    case Op::acos: return negate(over(da, graph_.make(Op::sqrt, subtract(one_, times(a, a)))));
    case Op::atan: return over(da, add(one_, times(a, a)));
    case Op::x_over_expm1: return times(slope_of_x_over_expm1(a, e), da);
    case Op::add: return add(da, db);
    case Op::subtract: return subtract(da, db);
    case Op::multiply: return add(times(da, b), times(a, db));
    case Op::divide: return subtract(over(da, b), times(e, relative_slope(b))); // b^2 might leave a float's range.
    case Op::power:
      return add(times(times(b, graph_.make(Op::power, a, subtract(b, one_))), da),
                 times(times(e, graph_.make(Op::log, a)), db));
    case Op::min: return if_less(a, b, da, db);
    case Op::max: return if_less(a, b, db, da);
    case Op::select: return graph_.make(Op::select, a, db, slope(c));
    default: return zero_;
    }
    // clang-format on
  }

  Graph &graph_;
  Expr zero_, one_;
  std::vector<Expr> slopes_;
};

} // namespace

std::vector<Expr> differentiate(Graph &graph, const std::span<const Expr> roots, const int input) {
  Differentiator differentiator(graph);
  for (const Expr e : graph.parts(roots))
    differentiator.visit(e, input);
  std::vector<Expr> slopes;
  for (const Expr root : roots)
    slopes.push_back(differentiator.slope(root));
  return slopes;
}

bool is_affine(const Graph &graph, const Expr root, const int input) {
  constexpr int nonlinear = 2;
  std::vector<int> degrees(graph.size());
  const auto degree = [&](const Expr e) { return e == none ? 0 : degrees[e]; };
  for (const Expr e : graph.parts({&root, 1})) {
    const Node node = graph[e];
    const int a = degree(node.operands[0]), b = degree(node.operands[1]), c = degree(node.operands[2]);
    if (node.op == Op::input)
      degrees[e] = static_cast<int>(node.input == input);
    else if (node.op == Op::multiply)
      degrees[e] = std::min(a + b, nonlinear);
    else if (node.op == Op::add || node.op == Op::subtract || node.op == Op::negate ||
             (node.op == Op::divide && b == 0) || (node.op == Op::select && a == 0))
      degrees[e] = std::max({a, b, c});
    else
      degrees[e] = a + b + c > 0 ? nonlinear : 0;
  }
  return degrees[root] < nonlinear;
}

} // namespace tawara::ionic::cellml
