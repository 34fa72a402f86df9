#include "expression.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

namespace tawara::ionic::cellml {

int n_operands(const Op op) {
  if (op < Op::negate)
    return 0;
  if (op < Op::add)
    return 1;
  return op < Op::select ? 2 : 3;
}

double apply(const Op op, const double a, const double b, const double c) {
  // clang-format off
  switch (op) {
  case Op::constant:
  case Op::input: break;
  case Op::negate: return -a;
  case Op::abs: return std::abs(a);
  case Op::floor: return std::floor(a);
  case Op::sqrt: return std::sqrt(a);
  case Op::exp: return std::exp(a);
  case Op::log: return std::log(a);
  case Op::tanh: return std::tanh(a);
  case Op::sin: return std::sin(a);
  case Op::cos: return std::cos(a);
  case Op::asin: return std::asin(a);
  case Op::acos: return std::acos(a);
  case Op::atan: return std::atan(a);
  case Op::x_over_expm1: return a == 0 ? 1 : a / std::expm1(a);
  case Op::logical_not: return static_cast<double>(a == 0);
  case Op::add: return a + b;
  case Op::subtract: return a - b;
  case Op::multiply: return a * b;
  case Op::divide: return a / b;
  case Op::power: return std::pow(a, b);
  case Op::min: return std::min(a, b);
  case Op::max: return std::max(a, b);
  case Op::less: return static_cast<double>(a < b);
  case Op::less_equal: return static_cast<double>(a <= b);
  case Op::equal: return static_cast<double>(a == b);
  case Op::logical_and: return static_cast<double>(a != 0 && b != 0);
  case Op::logical_or: return static_cast<double>(a != 0 || b != 0);
  case Op::select: return a != 0 ? b : c;
  }
  // clang-format on
  return std::numeric_limits<double>::quiet_NaN();
}

Expr Graph::intern(const Node &node) {
  std::array<std::int64_t, 4> key{static_cast<std::int64_t>(node.op), node.operands[0], node.operands[1],
                                  node.operands[2]};
  if (n_operands(node.op) == 0)
    key[1] = node.op == Op::input ? node.input : std::bit_cast<std::int64_t>(node.value);
  const auto [place, is_new] = known_.try_emplace(key, size());
  if (is_new)
    nodes_.push_back(node);
  return place->second;
}

Expr Graph::constant(const double value) { return intern({.value = value}); }

Expr Graph::input(const int number) { return intern({.op = Op::input, .input = number}); }

Expr Graph::without_neutral(const Op op, const Expr a, const Expr b, const Expr c) {
  if (op == Op::select && (is_constant(a) || b == c))
    return is(a, 0) ? c : b;
  if (op == Op::negate && nodes_[a].op == Op::negate)
    return nodes_[a].operands[0];
  const bool scales = op == Op::multiply || op == Op::divide;
  if (((op == Op::add || op == Op::subtract) && is(b, 0)) || ((scales || op == Op::power) && is(b, 1)) ||
      (scales && is(a, 0)))
    return a;
  if ((op == Op::add && is(a, 0)) || (op == Op::multiply && (is(a, 1) || is(b, 0))))
    return b;
  if (op == Op::subtract && is(a, 0))
    return make(Op::negate, b);
  return none;
}

Expr Graph::make(const Op op, Expr a, Expr b, const Expr c) {
  const auto is_fixed = [&](const Expr e) { return e == none || is_constant(e); };
  const auto value = [&](const Expr e) { return e == none ? 0 : nodes_[e].value; };
  if (is_fixed(a) && is_fixed(b) && is_fixed(c))
    return constant(apply(op, value(a), value(b), value(c)));
  if (const Expr simpler = without_neutral(op, a, b, c); simpler != none)
    return simpler;
  if ((op == Op::add || op == Op::multiply) && b < a)
    std::swap(a, b);
  return intern({.op = op, .operands = {a, b, c}});
}

std::vector<Expr> Graph::parts(const std::span<const Expr> roots) const {
  std::vector<char> used(nodes_.size());
  for (const Expr root : roots)
    used[root] = 1;
  std::vector<Expr> found;
  for (Expr e = size() - 1; e >= 0; --e)
    if (used[e] != 0) {
      found.push_back(e);
      for (int k = 0; k < n_operands(nodes_[e].op); ++k)
        used[nodes_[e].operands[k]] = 1;
    }
  std::reverse(found.begin(), found.end());
  return found;
}

std::vector<char> Graph::involves(const std::function<bool(int)> &wanted) const {
  std::vector<char> found(nodes_.size());
  for (Expr e = 0; e < size(); ++e) {
    const Node &node = nodes_[e];
    const auto is_found = [&](const Expr operand) { return operand != none && found[operand] != 0; };
    found[e] = static_cast<char>(
        node.op == Op::input ? wanted(node.input) : std::any_of(node.operands.begin(), node.operands.end(), is_found));
  }
  return found;
}

std::vector<double> Graph::evaluate(const std::span<const double> inputs) const {
  std::vector<double> values(nodes_.size(), std::numeric_limits<double>::quiet_NaN());
  const auto value = [&](const Expr e) { return e == none ? 0 : values[e]; };
  for (Expr e = 0; e < size(); ++e) {
    const Node &node = nodes_[e];
    if (node.op == Op::constant)
      values[e] = node.value;
    else if (node.op != Op::input)
      values[e] = apply(node.op, value(node.operands[0]), value(node.operands[1]), value(node.operands[2]));
    else if (static_cast<std::size_t>(node.input) < inputs.size())
      values[e] = inputs[node.input];
  }
  return values;
}

std::vector<Expr> Graph::rebuild(const std::span<const Expr> roots, const std::function<Expr(Expr, Expr)> &change) {
  std::vector<Expr> image(nodes_.size(), none);
  const auto image_of = [&](const Expr e) { return e == none ? none : image[e]; };
  for (const Expr e : parts(roots)) {
    const Node node = nodes_[e];
    const auto [a, b, c] = node.operands;
    image[e] = change(e, n_operands(node.op) == 0 ? e : make(node.op, image_of(a), image_of(b), image_of(c)));
  }
  std::vector<Expr> rebuilt(roots.size());
  std::transform(roots.begin(), roots.end(), rebuilt.begin(), image_of);
  return rebuilt;
}

} // namespace tawara::ionic::cellml
