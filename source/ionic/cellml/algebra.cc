#include "algebra.h"

#include <algorithm>

namespace tawara::ionic::cellml {

std::vector<int> inputs_of(const Graph &graph, const std::span<const Expr> roots) {
  std::vector<int> inputs;
  for (const Expr e : graph.parts(roots))
    if (graph[e].op == Op::input)
      inputs.push_back(graph[e].input);
  std::sort(inputs.begin(), inputs.end());
  return inputs;
}

bool involves_input(const Graph &graph, const Expr e, const int input) {
  return std::ranges::binary_search(inputs_of(graph, e), input);
}

Expr substitute(Graph &graph, const Expr e, const int input, const Expr value) {
  const Expr replaced = graph.input(input);
  return graph.rebuild({&e, 1},
                       [&](const Expr old, const Expr rebuilt) { return old == replaced ? value : rebuilt; })[0];
}

Expr slope(Graph &graph, const Expr e, const int input) {
  const Expr zero = graph.constant(0);
  std::map<Expr, Expr> slopes{{graph.input(input), graph.constant(1)}}; // Of the parts that involve the input.
  const auto varies = [&](const Expr part) { return slopes.contains(part); };
  const auto of = [&](const Expr part) { return varies(part) ? slopes[part] : zero; };
  for (const Expr part : graph.parts({&e, 1})) {
    const Op op = graph[part].op;
    const auto [a, b, c] = graph[part].operands;
    if (!varies(a) && !varies(b) && !varies(c))
      continue;
    if (op == Op::negate)
      slopes[part] = graph.make(op, of(a));
    else if (op == Op::add || op == Op::subtract)
      slopes[part] = graph.make(op, of(a), of(b));
    else if ((op == Op::multiply || op == Op::divide) && !varies(b))
      slopes[part] = graph.make(op, of(a), b);
    else if (op == Op::multiply && !varies(a))
      slopes[part] = graph.make(op, a, of(b));
    else if (op == Op::select && !varies(a))
      slopes[part] = graph.make(op, a, of(b), of(c));
    else
      return none;
  }
  return of(e);
}

double value_of(const Graph &graph, const Expr e, const std::span<const double> inputs) {
  std::vector<double> values(e + 1);
  const auto value = [&](const Expr operand) { return operand == none ? 0 : values[operand]; };
  for (const Expr part : graph.parts({&e, 1})) {
    const Node node = graph[part];
    if (n_operands(node.op) == 0)
      values[part] = node.op == Op::input ? inputs[node.input] : node.value;
    else
      values[part] = apply(node.op, value(node.operands[0]), value(node.operands[1]), value(node.operands[2]));
  }
  return values[e];
}

} // namespace tawara::ionic::cellml
