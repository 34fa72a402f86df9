#include "simplify.h"

#include <cmath>

namespace tawara::ionic::cellml {
namespace {

bool is_within(const double factor, const double limit) {
  return std::abs(factor) <= limit && std::abs(factor) >= 1 / limit;
}

/// A factor that can be put off with no danger that the rest leaves the range of a float.
bool is_moderate(const double factor) { return is_within(factor, 1e8); }

/// A product whose parts are kept apart for as long as possible: constant factors then merge, and so do the factors
/// that one column of a table can hold. Offsets are never multiplied out, since V - 15 must stay exact near 15.
struct Term {
  double factor = 1;
  Expr rest = none;
  Expr of_potential = none;

  bool is_constant() const { return rest == none && of_potential == none; }
};

class Simplifier {
public:
  Simplifier(const Program &program, const Arithmetic arithmetic)
      : old_(program.graph),
        arithmetic_(arithmetic),
        terms_(old_.size()),
        uses_(old_.size()),
        divisions_(old_.size()),
        literal_(old_.size()),
        result_{.graph = {}, .n_inputs = program.n_inputs, .results = {}, .potential = program.potential} {
    const std::vector<Expr> parts = old_.parts(program.results);
    for (auto e = parts.rbegin(); e != parts.rend(); ++e)
      note_uses(*e);
    const std::vector<char> untabulated =
        old_.involves([&](const int input) { return arithmetic != Arithmetic::mixed || input != program.potential; });
    for (const Expr e : parts) {
      Term term = lower(e);
      if (untabulated[e] == 0 && !term.is_constant())
        term = {term.factor, none, unscaled(term)};
      else if (uses_[e] > 1)
        term = {term.factor, unscaled(term)};
      terms_[e] = term;
    }
    for (const Expr e : program.results)
      result_.results.push_back(value(terms_[e]));
  }

  Program take() { return std::move(result_); }

private:
  void note_uses(const Expr e) {
    const Node node = old_[e];
    for (int k = 0; k < n_operands(node.op); ++k) {
      ++uses_[node.operands[k]];
      if (literal_[e] != 0 || node.op == Op::floor || is_condition(node.op))
        literal_[node.operands[k]] = 1;
    }
    if (node.op == Op::divide)
      ++divisions_[node.operands[1]];
  }

  Expr make(const Op op, const Expr a, const Expr b = none, const Expr c = none) {
    return result_.graph.make(op, a, b, c);
  }
  Expr constant(const double value) { return result_.graph.constant(value); }
  Expr times(const Expr a, const Expr b) { return a == none ? b : b == none ? a : make(Op::multiply, a, b); }
  Expr over(const Expr a, const Expr b) { return b == none ? a : make(Op::divide, a == none ? constant(1) : a, b); }
  Expr unscaled(const Term &term) { return times(term.rest, term.of_potential); }

  Expr scaled(const double factor, const Expr e) {
    if (arithmetic_ != Arithmetic::mixed || !std::isnormal(factor) || is_within(factor, 1e25))
      return make(Op::multiply, constant(factor), e);
    // The product may fit a float although the factor does not.
    if (const Node node = result_.graph[e]; node.op == Op::exp)
      return scaled(std::copysign(1, factor),
                    make(Op::exp, make(Op::add, node.operands[0], constant(std::log(std::abs(factor))))));
    const double root = std::sqrt(std::abs(factor));
    return scaled(std::copysign(root, factor), scaled(root, e));
  }

  Expr value(const Term &term) {
    if (term.is_constant())
      return constant(term.factor);
    if (term.of_potential != none && is_moderate(term.factor))
      return times(term.rest, scaled(term.factor, term.of_potential));
    return scaled(term.factor, unscaled(term));
  }

  Term whole(const Expr e) const { return result_.graph.is_constant(e) ? Term{result_.graph[e].value} : Term{1, e}; }

  static bool can_merge(const Term &a, const Term &b, const double factor) {
    return a.is_constant() || b.is_constant() ? std::isnormal(factor) : is_moderate(factor);
  }

  Term product(const Term &a, const Term &b) {
    if (!can_merge(a, b, a.factor * b.factor))
      return whole(times(value(a), value(b)));
    return {a.factor * b.factor, times(a.rest, b.rest), times(a.of_potential, b.of_potential)};
  }

  Term quotient(const Term &a, const Term &b) {
    if (!can_merge(a, b, a.factor / b.factor))
      return whole(over(value(a), value(b)));
    return {a.factor / b.factor, over(a.rest, b.rest), over(a.of_potential, b.of_potential)};
  }

  /// One of the two factors is taken out, so that a single multiply-add is left.
  Term sum(Term a, Term b, const bool literal) {
    if (std::abs(b.factor) == 1 && std::abs(a.factor) != 1)
      std::swap(a, b);
    if (literal || a.is_constant() || b.is_constant() || !is_moderate(a.factor))
      return whole(make(Op::add, value(a), value(b)));
    return {a.factor, make(Op::add, unscaled(a), scaled(b.factor / a.factor, unscaled(b)))};
  }

  Term whole_power(const Term &base, const int n) {
    if (n <= 1)
      return n == 0 ? Term{} : base;
    const Term half = whole_power(base, n / 2), even = product(half, half);
    return n % 2 == 0 ? even : product(even, base);
  }

  Term power(const Term &base, const Term &exponent) {
    const double p = exponent.factor;
    if (exponent.is_constant() && std::abs(p) <= 32 && 2 * p == std::floor(2 * p)) {
      Term raised = whole_power(base, static_cast<int>(std::abs(p)));
      if (p != std::floor(p))
        raised = product(raised, whole(make(Op::sqrt, value(base))));
      return p < 0 ? quotient({}, raised) : raised;
    }
    if (base.is_constant() && base.factor > 0 && base.factor != 1 && std::isfinite(base.factor))
      return whole(make(Op::exp, value(product({std::log(base.factor)}, exponent))));
    if (exponent.is_constant() && p != std::floor(p) && arithmetic_ != Arithmetic::scalar) {
      const Term raised = whole(make(Op::exp, scaled(std::abs(p), make(Op::log, value(base)))));
      return p < 0 ? quotient({}, raised) : raised;
    }
    return whole(make(Op::power, value(base), value(exponent)));
  }

  Expr truth(const Expr e) {
    return is_condition(result_.graph[e].op) ? e : make(Op::select, e, constant(1), constant(0));
  }

  Term lower(const Expr e) {
    const Node node = old_[e];
    const auto term = [&](const int k) { return terms_[node.operands[k]]; };
    const auto operand = [&](const int k) { return k < n_operands(node.op) ? value(term(k)) : none; };
    const auto negated = [](const Term &t) { return Term{-t.factor, t.rest, t.of_potential}; };
    const bool literal = literal_[e] != 0;
    switch (node.op) {
      case Op::constant:
        return {node.value};
      case Op::input:
        return {1, result_.graph.input(node.input)};
      case Op::negate:
        return negated(term(0));
      case Op::add:
        return sum(term(0), term(1), literal);
      case Op::subtract:
        return sum(term(0), negated(term(1)), literal);
      case Op::multiply:
        if (literal)
          break;
        return product(term(0), term(1));
      case Op::divide:
        if (literal)
          break;
        if (divisions_[node.operands[1]] > 1)
          return product(term(0), quotient({}, term(1)));
        return quotient(term(0), term(1));
      case Op::power:
        return power(term(0), term(1));
      case Op::min:
        return whole(make(Op::select, make(Op::less, operand(1), operand(0)), operand(1), operand(0)));
      case Op::max:
        return whole(make(Op::select, make(Op::less, operand(0), operand(1)), operand(1), operand(0)));
      case Op::logical_not:
        return whole(make(Op::equal, operand(0), constant(0)));
      case Op::logical_and:
        return whole(make(Op::select, operand(0), truth(operand(1)), constant(0)));
      case Op::logical_or:
        return whole(make(Op::select, operand(0), constant(1), truth(operand(1))));
      default:
        break;
    }
    return whole(make(node.op, operand(0), operand(1), operand(2)));
  }

  const Graph &old_;
  Arithmetic arithmetic_;
  // For each old node.
  std::vector<Term> terms_;
  std::vector<int> uses_, divisions_;
  std::vector<char> literal_; ///< Whether a jump hangs on its last bit, as in floor(t / 49) at t = 49.
  Program result_;
};

} // namespace

bool is_condition(const Op op) { return op == Op::logical_not || (op >= Op::less && op <= Op::logical_or); }

Program simplify(const Program &program, const Arithmetic arithmetic) { return Simplifier(program, arithmetic).take(); }

} // namespace tawara::ionic::cellml
