#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <vector>

namespace tawara::ionic::cellml {

/// Conditions are numbers, 1 or 0; as an operand, any number but 0 is true.
enum class Op : std::uint8_t {
  constant,
  input,
  // One operand.
  negate,
  abs,
  floor,
  sqrt,
  exp,
  log,
  tanh,
  sin,
  cos,
  asin,
  acos,
  atan,
  x_over_expm1, ///< x / (exp(x) - 1), which is 1 at 0.
  logical_not,
  // Two.
  add,
  subtract,
  multiply,
  divide,
  power,
  min,
  max,
  less,
  less_equal,
  equal,
  logical_and,
  logical_or,
  // Three.
  select, ///< The second operand if the first is true, and else the third. The other may be NaN.
};

int n_operands(Op op);
/// The operation in double precision.
double apply(Op op, double a, double b = 0, double c = 0);

/// A position in a Graph. Operands come before their users, so ascending order is an order of evaluation.
using Expr = int;
constexpr Expr none = -1;

struct Node {
  Op op = Op::constant;
  std::array<Expr, 3> operands{none, none, none};
  double value = 0; ///< Of a constant.
  int input = -1;   ///< The number of an input.
};

/// Expressions over numbered inputs. Equal expressions are one node, and constants are folded as they are made.
class Graph {
public:
  Expr constant(double value);
  Expr input(int number);
  /// Also drops what is neutral (x + 0, 1 x, x^1, --x) and takes 0 x and 0 / x for 0.
  Expr make(Op op, Expr a, Expr b = none, Expr c = none);

  /// A copy, since making a node moves the others.
  Node operator[](const Expr e) const { return nodes_[e]; }
  int size() const { return static_cast<int>(nodes_.size()); }
  bool is_constant(const Expr e) const { return nodes_[e].op == Op::constant; }
  bool is(const Expr e, const double value) const { return is_constant(e) && nodes_[e].value == value; }

  /// The roots and all that they are made of, ascending.
  std::vector<Expr> parts(std::span<const Expr> roots) const;
  /// For each node, whether it depends on an input that is `wanted`.
  std::vector<char> involves(const std::function<bool(int input)> &wanted) const;
  /// The value of every node. Inputs beyond those given are NaN.
  std::vector<double> evaluate(std::span<const double> inputs) const;

  /// Makes the roots anew from the bottom up. `change` gets each old node and what it has become, and returns what to
  /// use in its place. That substitutes for inputs, for instance.
  std::vector<Expr> rebuild(std::span<const Expr> roots, const std::function<Expr(Expr old, Expr rebuilt)> &change);

private:
  Expr intern(const Node &node);
  Expr without_neutral(Op op, Expr a, Expr b, Expr c);

  std::vector<Node> nodes_;
  std::map<std::array<std::int64_t, 4>, Expr> known_;
};

} // namespace tawara::ionic::cellml
