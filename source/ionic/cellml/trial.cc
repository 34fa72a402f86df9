#include "trial.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "derivative.h"

namespace tawara::ionic::cellml {
namespace {

bool all_finite(const std::vector<double> &values) {
  return std::all_of(values.begin(), values.end(), [](const double x) { return std::isfinite(x); });
}

/// Evaluates some roots again and again. What depends on constants alone is computed once.
class Evaluator {
public:
  Evaluator(const Equations &equations, const std::vector<Expr> &roots, const std::vector<double> &inputs)
      : values_(equations.graph.evaluate(inputs)) {
    const auto varies = equations.graph.involves([&](const int input) { return input < equations.slot(0); });
    const auto has_state =
        equations.graph.involves([&](const int input) { return input > 0 && input < equations.slot(0); });
    for (const Expr e : equations.graph.parts(roots))
      if (varies[e] != 0)
        steps_.push_back({e, equations.graph[e], has_state[e] != 0});
  }

  double operator[](const Expr e) const { return e == none ? 0 : values_[e]; }

  void run(const std::vector<double> &inputs) {
    for (const auto &[e, node, has_state] : steps_) {
      const auto [a, b, c] = node.operands;
      values_[e] = node.op == Op::input ? inputs[node.input] : apply(node.op, values_[a], (*this)[b], (*this)[c]);
    }
  }

  /// Repeats the last run as mixed arithmetic would, which takes functions of the potential from a table.
  void round_to_single() {
    const auto rounded = [&](const Expr e) -> double {
      const float x = static_cast<float>((*this)[e]);
      return std::abs(x) < std::numeric_limits<float>::min() ? 0 : x;
    };
    for (const auto &[e, node, has_state] : steps_) {
      const auto [a, b, c] = node.operands;
      if (has_state && node.op != Op::input)
        values_[e] = apply(node.op, rounded(a), rounded(b), rounded(c));
      if (has_state)
        values_[e] = rounded(e);
    }
  }

private:
  struct Step {
    Expr e;
    Node node;
    bool has_state;
  };
  std::vector<double> values_;
  std::vector<Step> steps_;
};

/// The change of the states over a linearly implicit Euler step.
std::vector<double> euler_step(const Sample &sample, const double dt) {
  const std::size_t n = sample.rates.size();
  std::vector<double> matrix = sample.jacobian, x = sample.rates;
  for (std::size_t i = 0; i < n; ++i)
    matrix[i * n + i] -= 1 / dt;
  // The diagonal dominates once the step is short enough, and rows in different units cannot be compared for a pivot.
  for (std::size_t p = 0; p < n; ++p)
    for (std::size_t i = p + 1; i < n; ++i)
      if (const double factor = matrix[i * n + p] / matrix[p * n + p]; factor != 0) {
        for (std::size_t j = p + 1; j < n; ++j)
          matrix[i * n + j] -= factor * matrix[p * n + j];
        x[i] -= factor * x[p];
      }
  for (std::size_t i = n; i-- > 0;) {
    for (std::size_t j = i + 1; j < n; ++j)
      x[i] += matrix[i * n + j] * x[j];
    x[i] /= -matrix[i * n + i];
  }
  return x;
}

/// A spike, a plateau and the return to rest, in V, at a time in ms. Round values would meet singularities.
double clamp_potential(const double rest, const double time) {
  const double times[] = {0, 1, 2, 10, 200, 280}, volts[] = {rest, rest, 0.0403, 0.0107, -0.0053, rest};
  for (std::size_t k = 1; k < std::size(times); ++k)
    if (time < times[k])
      return std::lerp(volts[k - 1], volts[k], (time - times[k - 1]) / (times[k] - times[k - 1]));
  return rest;
}

} // namespace

Jacobian make_jacobian(Equations &equations) {
  const int n = static_cast<int>(equations.rates.size());
  Jacobian jacobian(n, std::vector<Expr>(n, none));
  for (int j = 0; j < n; ++j) {
    const std::vector<Expr> column = differentiate(equations.graph, equations.rates, Equations::state(j));
    for (int i = 0; i < n; ++i)
      if (!equations.graph.is(column[i], 0))
        jacobian[i][j] = column[i];
  }
  return jacobian;
}

Trial run_trial(const Equations &equations, const Jacobian &jacobian, const Model &model) {
  constexpr double duration = 350, shortest_step = 1e-4; // ms
  constexpr int most_attempts = 1200, steps_per_sample = 4, samples_per_sweep = 12;
  const std::size_t n = equations.rates.size();

  const Cell cell = default_cell(model);
  std::vector<double> inputs{cell.potential, 0};
  inputs.insert(inputs.end(), cell.states.begin(), cell.states.end());
  inputs.insert(inputs.end(), cell.constants.begin(), cell.constants.end());

  std::vector<Expr> roots = equations.rates;
  std::vector<char> keeps_sign(n); // Concentrations, which a step must not halve or double.
  for (std::size_t i = 0; i < n; ++i) {
    std::copy_if(jacobian[i].begin(), jacobian[i].end(), std::back_inserter(roots), [](Expr e) { return e != none; });
    keeps_sign[i] = static_cast<char>(
        cell.states[i] > 0 && !is_affine(equations.graph, equations.rates[i], Equations::state(static_cast<int>(i))));
  }
  Evaluator values(equations, roots, inputs);
  const auto sample_at = [&](const std::vector<double> &point) {
    values.run(point);
    Sample sample{point, std::vector<double>(n), std::vector<double>(n * n)};
    for (std::size_t i = 0; i < n; ++i) {
      sample.rates[i] = values[equations.rates[i]];
      for (std::size_t j = 0; j < n; ++j)
        if (jacobian[i][j] != none && std::isfinite(values[jacobian[i][j]]))
          sample.jacobian[i * n + j] = values[jacobian[i][j]];
    }
    return sample;
  };

  Trial trial;
  Sample now = sample_at(inputs);
  trial.beat.push_back(now);
  const double rest = std::min(model.scale.to_volts(cell.potential), -0.0603);
  double time = 0, dt = 0.01;
  for (int attempt = 0, n_steps = 0; attempt < most_attempts && time < duration; ++attempt) {
    const std::vector<double> change = euler_step(now, dt);
    bool too_long = !all_finite(change);
    inputs = now.inputs;
    inputs[Equations::potential] = model.scale.from_volts(clamp_potential(rest, time + dt));
    for (std::size_t i = 0; i < n; ++i) {
      const double old = now.state(i), next = old + change[i];
      inputs[Equations::state(static_cast<int>(i))] = next;
      if (keeps_sign[i] != 0 && (next < old / 2 || next > 2 * old)) {
        too_long = too_long || dt > shortest_step;
        keeps_sign[i] = static_cast<char>(dt > shortest_step); // Else it is on its way through zero.
      }
    }
    Sample next = too_long ? Sample() : sample_at(inputs);
    if (too_long || !all_finite(next.rates)) {
      dt /= 4;
      continue;
    }
    now = std::move(next);
    time += dt;
    dt = std::min({1.5 * dt, 0.05 + 0.02 * time, 2.});
    if (++n_steps % steps_per_sample == 0)
      trial.beat.push_back(now);
  }

  for (std::size_t k = 0; k < trial.beat.size(); k += samples_per_sweep)
    for (const double volts : {-0.1503, -0.1003, -0.0603, -0.0303, 0.0103, 0.0603, 0.1003}) {
      inputs = trial.beat[k].inputs;
      inputs[Equations::potential] = model.scale.from_volts(volts);
      trial.sweep.push_back(sample_at(inputs));
    }

  const auto dose = [&](std::vector<double> point) {
    std::replace(point.begin() + equations.slot(0), point.end(), 0., 0.37);
    return point;
  };
  values = Evaluator(equations, roots, dose(inputs));
  for (std::size_t k = 0; k < trial.beat.size(); k += samples_per_sweep)
    trial.dosed.push_back(sample_at(dose(trial.beat[k].inputs)));
  return trial;
}

bool suits_single_precision(const Equations &equations, const Trial &trial, const std::vector<Expr> &others) {
  std::vector<Expr> roots = equations.rates;
  roots.push_back(equations.current);
  const std::size_t n_compared = roots.size();
  roots.insert(roots.end(), others.begin(), others.end());

  Evaluator values(equations, roots, trial.beat.front().inputs);
  std::vector<double> exact(roots.size()), sizes(n_compared), errors(n_compared);
  for (const Sample &sample : trial.beat) {
    values.run(sample.inputs);
    std::transform(roots.begin(), roots.end(), exact.begin(), [&](const Expr e) { return values[e]; });
    values.round_to_single();
    for (std::size_t k = 0; k < roots.size(); ++k) {
      if (std::isfinite(exact[k]) && !std::isfinite(values[roots[k]]))
        return false;
      if (k >= n_compared)
        continue;
      // An error in the rate of a state that decays only shifts its steady value.
      const double decay = k + 1 < n_compared ? std::abs(sample.slope(k, k) * sample.state(k)) : 0;
      sizes[k] = std::max({sizes[k], std::abs(exact[k]), 0.01 * decay});
      errors[k] = std::max(errors[k], std::abs(values[roots[k]] - exact[k]));
    }
  }
  for (std::size_t k = 0; k < n_compared; ++k)
    if (errors[k] > 1e-3 * sizes[k])
      return false;
  return true;
}

} // namespace tawara::ionic::cellml
