#include "singularities.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "algebra.h"

namespace tawara::ionic::cellml {
namespace {

constexpr int V = Equations::potential;
/// Potentials that are searched, and half the gap that a line bridges, in V. Across that gap a line misses
/// exp(V / 10 mV) by 3e-6, and at its ends single precision still leaves four digits of a 0/0.
constexpr double lowest_volts = -0.2, highest_volts = 0.2, half_gap = 2.5e-5;

/// A factor of a product, and the operands that lead to it.
struct Factor {
  Expr e = none;
  bool divides = false;
  std::vector<int> path{};
};

std::vector<Factor> factors_of(const Graph &graph, const Expr product) {
  // Shared parts can make a short graph a very long product.
  constexpr int most_splits = 100;
  std::vector<Factor> factors, open{{product}};
  for (int splits = 0; !open.empty();) {
    const Factor factor = std::move(open.back());
    open.pop_back();
    const Node node = graph[factor.e];
    if ((node.op != Op::multiply && node.op != Op::divide && node.op != Op::negate) || ++splits > most_splits) {
      factors.push_back(factor);
      continue;
    }
    for (int k = 0; k < n_operands(node.op); ++k) {
      open.push_back({node.operands[k], factor.divides != (node.op == Op::divide && k == 1), factor.path});
      open.back().path.push_back(k);
    }
  }
  return factors;
}

/// The product with 1 for the factors at these paths. The rest keeps its grouping, and so what it shares.
Expr without(Graph &graph, const Expr product, const std::vector<std::span<const int>> &paths) {
  if (paths.empty())
    return product;
  if (paths[0].empty())
    return graph.constant(1);
  Node node = graph[product];
  for (int k = 0; k < n_operands(node.op); ++k) {
    std::vector<std::span<const int>> tails;
    for (const std::span<const int> path : paths)
      if (path[0] == k)
        tails.push_back(path.subspan(1));
    node.operands[k] = without(graph, node.operands[k], tails);
  }
  return graph.make(node.op, node.operands[0], node.operands[1]);
}

/// scale (exp(u) - 1).
struct Expm1 {
  Expr scale, u;
};

/// Recognises exp(a) - exp(b), however its signs are written. Either term may be 1.
std::optional<Expm1> as_expm1(Graph &graph, const Expr e) {
  const Node sum = graph[e];
  if (sum.op != Op::add && sum.op != Op::subtract)
    return {};
  std::array<Expr, 2> exponents{};
  std::array<double, 2> signs{1, sum.op == Op::add ? 1. : -1.};
  for (int k = 0; k < 2; ++k) {
    Node term = graph[sum.operands[k]];
    if (term.op == Op::negate) {
      signs[k] = -signs[k];
      term = graph[term.operands[0]];
    }
    if (term.op == Op::exp) {
      exponents[k] = term.operands[0];
    } else if (term.op == Op::constant && std::abs(term.value) == 1) {
      signs[k] *= term.value;
      exponents[k] = graph.constant(0);
    } else {
      return {};
    }
  }
  if (signs[0] == signs[1])
    return {};
  const int base = graph.is(exponents[0], 0) ? 0 : 1;
  return Expm1{graph.make(Op::multiply, graph.constant(-signs[base]), graph.make(Op::exp, exponents[base])),
               graph.make(Op::subtract, exponents[1 - base], exponents[base])};
}

void add_once(std::vector<double> &potentials, const double potential) {
  if (std::ranges::none_of(potentials, [&](const double known) { return std::abs(known - potential) < 1e-6; }))
    potentials.insert(std::ranges::upper_bound(potentials, potential), potential);
}

class Repairer {
public:
  Repairer(Equations &equations, const Model &model)
      : graph_(equations.graph),
        scale_(model.scale),
        gap_(half_gap / scale_.factor),
        first_slot_(equations.slot(0)),
        initial_(equations.slot(model.n_slots)) {
    for (std::size_t k = 0; k < model.states.size(); ++k)
      initial_[Equations::state(static_cast<int>(k))] = model.states[k].initial;
    for (const Model::Constant &constant : model.constants)
      initial_[equations.slot(constant.slot)] = constant.defaults[0];
    // Away from the initial state, where a closed gate hides what it multiplies.
    any_state_ = any_constants_ = initial_;
    for (int k = Equations::state(0); k < static_cast<int>(initial_.size()); ++k) {
      const double change = 0.01 + 0.05 * std::abs(std::sin(k));
      any_constants_[k] = initial_[k] == 0 ? change : initial_[k] * (1 - change);
      if (k < first_slot_)
        any_state_[k] = any_constants_[k];
    }
  }

  Repairs repair(std::vector<Expr> &roots) {
    roots = graph_.rebuild(roots, [&](Expr, const Expr e) {
      const Op op = graph_[e].op;
      if (op == Op::select)
        return unguarded(e);
      return op == Op::multiply || op == Op::divide ? cancelled(e) : e;
    });
    for (const auto &[potential, denominators] : zeros_of_denominators(roots))
      bridge(roots, potential, denominators);
    return repairs_;
  }

private:
  double at(const Expr e, const double potential, std::vector<double> inputs) const {
    inputs[V] = potential;
    return value_of(graph_, e, inputs);
  }

  /// The potential at which an expression that is affine in it vanishes, or `none`.
  Expr root_of(const Expr e) {
    const Expr b = slope(graph_, e, V);
    if (b == none || graph_.is(b, 0))
      return none;
    return graph_.make(Op::negate, graph_.make(Op::divide, substitute(graph_, e, V, graph_.constant(0)), b));
  }

  /// Rewrites k u / (exp(u) - 1), or its inverse, within a product.
  Expr cancelled(const Expr product) {
    const std::vector<Factor> factors = factors_of(graph_, product);
    for (const Factor &exponential : factors) {
      const std::optional<Expm1> form = as_expm1(graph_, exponential.e);
      const Expr root = form ? root_of(form->u) : none;
      if (root == none)
        continue;
      for (const Factor &linear : factors) {
        const Expr other_root = linear.divides == exponential.divides ? none : root_of(linear.e);
        if (other_root == none)
          continue;
        const Expr distance = graph_.make(Op::abs, graph_.make(Op::subtract, root, other_root));
        const double tolerance = 1e-7 * gap_;
        if (!(value_of(graph_, distance, any_state_) < tolerance))
          continue;

        const Expr k = graph_.make(Op::divide, slope(graph_, linear.e, V), slope(graph_, form->u, V));
        const Expr quotient =
            graph_.make(Op::multiply, graph_.make(Op::divide, k, form->scale), graph_.make(Op::x_over_expm1, form->u));
        const Expr rest = cancelled(without(graph_, product, {exponential.path, linear.path}));
        const Expr repaired = graph_.make(exponential.divides ? Op::multiply : Op::divide, rest, quotient);
        add_once(repairs_.exact, value_of(graph_, root, initial_));
        if (value_of(graph_, distance, any_constants_) < tolerance)
          return repaired;
        // The roots are separate constants that happen to be equal. A user who changes one of them gets the pole.
        const Expr coincide = graph_.make(Op::less, distance, graph_.constant(tolerance));
        unless_changed_.insert(product);
        return graph_.make(Op::select, coincide, repaired, product);
      }
    }
    return product;
  }

  bool involves_states(const Expr e) const {
    return std::ranges::any_of(inputs_of(graph_, e), [&](const int k) { return k != V && k < first_slot_; });
  }

  /// Drops a file's own special case for a narrow range of potentials around a 0/0 that is now repaired.
  Expr unguarded(const Expr piecewise) {
    const std::array<Expr, 3> operands = graph_[piecewise].operands;
    if (!involves_input(graph_, operands[0], V) || involves_states(operands[0]))
      return piecewise;
    for (const int branch : {1, 2}) {
      const auto is_taken = [&](const double v) { return (at(operands[0], v, initial_) != 0) == (branch == 1); };
      for (const Expr part : graph_.parts({&operands[branch], 1})) {
        const Expr root = graph_[part].op == Op::x_over_expm1 ? root_of(graph_[part].operands[0]) : none;
        if (root == none)
          continue;
        const double centre = value_of(graph_, root, initial_);
        bool is_guard = !is_taken(centre);
        for (double distance = gap_; is_guard && distance * scale_.factor < highest_volts; distance *= 1.5)
          is_guard = is_taken(centre - distance) && is_taken(centre + distance);
        if (is_guard)
          return operands[branch];
      }
    }
    return piecewise;
  }

  /// The potential between these two at which e changes sign, unless it does so by a jump or a pole.
  std::optional<double> zero_between(const Expr e, double low, double high) const {
    const double first = at(e, low, initial_), size = std::abs(first) + std::abs(at(e, high, initial_));
    for (int k = 0; k < 45; ++k) {
      const double middle = (low + high) / 2;
      ((at(e, middle, initial_) < 0) == (first < 0) ? low : high) = middle;
    }
    const bool is_zero = std::abs(at(e, low, initial_)) + std::abs(at(e, high, initial_)) < 1e-6 * size;
    return is_zero ? std::optional(low) : std::nullopt;
  }

  /// For each potential, the quotients whose denominators vanish there whatever the state.
  std::map<double, std::set<Expr>> zeros_of_denominators(const std::vector<Expr> &roots) const {
    const std::vector<char> has_potential = graph_.involves([](const int k) { return k == V; });
    const std::vector<char> has_state = graph_.involves([&](const int k) { return k != V && k < first_slot_; });
    std::map<Expr, std::vector<Expr>> quotients; // By factor of the denominator.
    for (const Expr e : graph_.parts(roots))
      if (graph_[e].op == Op::divide)
        for (const Factor &factor : factors_of(graph_, graph_[e].operands[1])) {
          const Node node = graph_[factor.e];
          const Expr base = node.op == Op::power ? node.operands[0] : factor.e;
          if (!factor.divides && has_potential[base] != 0 && has_state[base] == 0)
            quotients[base].push_back(e);
        }

    std::map<double, std::set<Expr>> zeros;
    std::vector<double> inputs = initial_, before;
    constexpr int n_intervals = 211; // Prime, so that the points are not round numbers.
    for (int k = 0; k <= n_intervals; ++k) {
      const double low = inputs[V];
      inputs[V] = scale_.from_volts(lowest_volts + (highest_volts - lowest_volts) * k / n_intervals);
      std::vector<double> values = graph_.evaluate(inputs);
      for (const auto &[factor, users] : quotients)
        if (k > 0 && (before[factor] < 0) != (values[factor] < 0))
          if (const std::optional<double> zero = zero_between(factor, low, inputs[V])) {
            const auto near = zeros.lower_bound(*zero - 1e-4 * gap_);
            const bool is_known = near != zeros.end() && near->first < *zero + 1e-4 * gap_;
            zeros[is_known ? near->first : *zero].insert(users.begin(), users.end());
          }
      before = std::move(values);
    }
    return zeros;
  }

  /// Interpolates the smallest expressions that contain one of these quotients and have a limit at the potential.
  void bridge(std::vector<Expr> &roots, const double potential, const std::set<Expr> &quotients) {
    const auto values_at = [&](const double offset) {
      std::vector<double> inputs = any_state_;
      inputs[V] = potential + offset;
      return graph_.evaluate(inputs);
    };
    const std::vector<double> left = values_at(-gap_), right = values_at(gap_);
    const std::vector<double> near_left = values_at(-gap_ / 8), near_right = values_at(gap_ / 8);
    const auto has_limit = [&](const Expr e) {
      const double size = std::abs(left[e]) + std::abs(right[e]);
      return std::abs(near_left[e]) + std::abs(near_right[e]) <= 1.5 * size &&
             std::abs(near_right[e] - near_left[e]) <= 0.5 * std::abs(right[e] - left[e]) + 1e-6 * size;
    };

    std::set<Expr> poles;
    std::map<Expr, Expr> images;
    roots = graph_.rebuild(roots, [&](const Expr old, const Expr e) {
      const Node node = graph_[old];
      const bool is_arithmetic = node.op == Op::negate || (node.op >= Op::add && node.op <= Op::power);
      const bool is_singular = std::ranges::any_of(quotients, [&](const Expr q) { return present(q) == old; }) ||
                               std::ranges::any_of(node.operands, [&](const Expr a) { return poles.contains(a); });
      images[old] = e;
      if (!is_singular || !is_arithmetic || unless_changed_.contains(old))
        return e;
      if (!has_limit(old)) {
        poles.insert(old);
        return e;
      }
      add_once(repairs_.interpolated, potential);
      const Expr offset = graph_.make(Op::subtract, graph_.input(V), graph_.constant(potential - gap_));
      const Expr fraction = graph_.make(Op::multiply, offset, graph_.constant(0.5 / gap_));
      const Expr a = substitute(graph_, e, V, graph_.constant(potential - gap_));
      const Expr b = substitute(graph_, e, V, graph_.constant(potential + gap_));
      const Expr line = graph_.make(Op::add, a, graph_.make(Op::multiply, fraction, graph_.make(Op::subtract, b, a)));
      const Expr distance =
          graph_.make(Op::abs, graph_.make(Op::subtract, graph_.input(V), graph_.constant(potential)));
      return graph_.make(Op::select, graph_.make(Op::less, distance, graph_.constant(gap_)), line, e);
    });
    history_.push_back(std::move(images));
  }

  /// What the bridges so far have made of an expression.
  Expr present(Expr e) const {
    for (const std::map<Expr, Expr> &images : history_)
      if (const auto image = images.find(e); image != images.end())
        e = image->second;
    return e;
  }

  Graph &graph_;
  PotentialScale scale_;
  double gap_;
  int first_slot_;
  std::vector<double> initial_, any_state_, any_constants_; ///< Values of the inputs.
  std::set<Expr> unless_changed_;                           ///< Products that the default constants do not evaluate.
  std::vector<std::map<Expr, Expr>> history_;
  Repairs repairs_;
};

} // namespace

Repairs repair_singularities(Equations &equations, const Model &model) {
  std::vector<Expr> roots = equations.rates;
  roots.insert(roots.end(), equations.outputs.begin(), equations.outputs.end());
  roots.push_back(equations.current);
  const Repairs repairs = Repairer(equations, model).repair(roots);
  const auto first_output = roots.begin() + std::ssize(equations.rates);
  equations.rates.assign(roots.begin(), first_output);
  equations.outputs.assign(first_output, roots.end() - 1);
  equations.current = roots.back();
  return repairs;
}

} // namespace tawara::ionic::cellml
