#include "stiffness.h"

#include <algorithm>
#include <cmath>

#include "derivative.h"

namespace tawara::ionic::cellml {
namespace {

/// Per ms. The explicit formulas of order 1 to 4 are stable while the step times the rate is below 2, 1.33, 0.95 and
/// 0.71, so at 0.05 ms this leaves a factor of 3.5 or more for other constants and other beats.
constexpr double stiff_rate = 4;
/// The step, in ms, for which loops of states are judged, and the gains at which a loop is solved as one: if it runs
/// through a stiff state, and otherwise.
constexpr double long_step = 0.1, weak_gain = 0.01, strong_gain = 0.1;
/// Per ms. A float's rounding of such a flux between two states of a chain would rival the slow transitions.
constexpr double rapid_turnover = 1e3;

using Matrix = std::vector<std::vector<double>>;

/// The largest product of weights along a path between each two states (Floyd and Warshall).
Matrix strongest_paths(Matrix paths) {
  for (std::size_t k = 0; k < paths.size(); ++k) {
    const std::vector<double> onward = paths[k];
    for (std::vector<double> &from : paths)
      if (const double first = from[k]; first > 0)
        for (std::size_t j = 0; j < from.size(); ++j)
          from[j] = std::max(from[j], first * onward[j]);
    paths[k][k] = 0;
  }
  return paths;
}

/// Raises gains[i][j] to the share of an error in state j that returns to it through state i, were the states solved
/// one by one. It does not depend on their units.
void raise_loop_gains(const Sample &sample, Matrix &gains) {
  const std::size_t n = gains.size();
  Matrix weights(n, std::vector<double>(n));
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t j = 0; j < n; ++j)
      if (i != j)
        weights[i][j] = std::abs(sample.slope(i, j)) / (1 / long_step + std::abs(sample.slope(i, i)));
  const Matrix paths = strongest_paths(weights);
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t j = 0; j < n; ++j)
      gains[i][j] = std::max(gains[i][j], weights[i][j] * paths[j][i]);
}

/// The sets of affine states that are all linear in each other. A set of one may be a gate, and the others are chains.
std::vector<std::vector<int>> affine_sets(const Graph &graph, const Jacobian &jacobian,
                                          const std::vector<char> &affine) {
  const auto is_linear = [&](const int i, const int j) {
    const std::vector<Expr> parts = graph.parts({&jacobian[i][j], 1});
    return std::none_of(parts.begin(), parts.end(), [&](const Expr e) {
      return graph[e].input == Equations::state(i) || graph[e].input == Equations::state(j);
    });
  };
  const std::size_t n = affine.size();
  Matrix depends(n, std::vector<double>(n));
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t j = 0; j < n; ++j)
      depends[i][j] = static_cast<double>(affine[i] != 0 && affine[j] != 0 && jacobian[i][j] != none &&
                                          is_linear(static_cast<int>(i), static_cast<int>(j)));
  depends = strongest_paths(depends);

  std::vector<std::vector<int>> sets;
  std::vector<char> free = affine;
  for (std::size_t i = 0; i < n; ++i) {
    if (free[i] == 0)
      continue;
    sets.emplace_back();
    for (std::size_t j = i; j < n; ++j)
      if (j == i || depends[i][j] * depends[j][i] > 0) {
        sets.back().push_back(static_cast<int>(j));
        free[j] = 0;
      }
  }
  return sets;
}

/// Whether the state starts between 0 and 1, and relaxes to a value there. Fitted steady values overshoot a little.
bool behaves_as_gate(const int i, const Trial &trial) {
  const double initial = trial.beat.front().state(i);
  return initial > -1e-9 && initial <= 1 && std::all_of(trial.beat.begin(), trial.beat.end(), [&](const Sample &at) {
           return at.slope(i, i) < 0 && std::abs(at.state(i) - at.rates[i] / at.slope(i, i) - 0.5) < 0.75;
         });
}

/// Whether the rates of these states, none of them negative, always add up to zero.
bool keeps_sum(const std::vector<int> &chain, const std::vector<const Sample *> &samples) {
  for (const Sample *sample : samples) {
    double total = 0, turnover = 0;
    for (const int j : chain) {
      double column = 0;
      for (const int i : chain)
        column += sample->slope(i, j);
      if (std::abs(column) > 1e-10 * std::abs(sample->slope(j, j)) || sample->state(j) < -1e-3)
        return false;
      total += sample->rates[j];
      turnover += std::abs(sample->slope(j, j) * sample->state(j));
    }
    if (turnover == 0 || std::abs(total) > 1e-10 * turnover)
      return false;
  }
  return true;
}

/// Whether a loop through the chain and another state amplifies, which no passive exchange does. The trial can miss
/// that brief moment, so a loop in which the state acts by a power, unlike a ligand on its buffer, counts too.
bool regenerates(const std::vector<int> &chain, const Equations &equations, const Matrix &gains) {
  for (const int i : chain)
    for (int j = 0; j < std::ssize(gains); ++j)
      if (gains[i][j] > 0 && std::ranges::count(chain, j) == 0 &&
          (gains[i][j] > 1 || !is_affine(equations.graph, equations.rates[i], Equations::state(j))))
        return true;
  return false;
}

} // namespace

std::vector<Treatment> classify_states(const Equations &equations, const Jacobian &jacobian, const Trial &trial,
                                       const Model &model) {
  const int n = static_cast<int>(equations.rates.size());
  std::vector<const Sample *> samples;
  Matrix gains(n, std::vector<double>(n));
  for (const auto *part : {&trial.beat, &trial.sweep})
    for (const Sample &sample : *part) {
      samples.push_back(&sample);
      raise_loop_gains(sample, gains);
    }

  std::vector<Treatment> states(n);
  std::vector<char> affine(n), fast(n);
  for (int i = 0; i < n; ++i) {
    affine[i] = static_cast<char>(is_affine(equations.graph, equations.rates[i], Equations::state(i)));
    double lowest = trial.beat.front().state(i), largest = 0;
    for (const Sample *sample : samples) {
      fast[i] = static_cast<char>(fast[i] != 0 || sample->slope(i, i) < -stiff_rate);
      lowest = std::min(lowest, sample->state(i));
      largest = std::max(largest, std::abs(sample->state(i)));
    }
    states[i].positive = affine[i] == 0 && lowest > 0;
    const double size = affine[i] != 0 ? largest : std::abs(trial.beat.front().state(i));
    states[i].typical = size > 1e-30 ? size : 0.1;
  }

  const std::vector<std::vector<int>> sets = affine_sets(equations.graph, jacobian, affine);
  for (const std::vector<int> &set : sets)
    if (set.size() == 1 && !model.states[set[0]].is_concentration() && behaves_as_gate(set[0], trial)) {
      states[set[0]].kind = Treatment::gate;
      fast[set[0]] = 0;
    }

  std::vector<std::vector<char>> joined(n, std::vector<char>(n));
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      if (i == j ? fast[i] != 0 : gains[i][j] > (fast[i] != 0 || fast[j] != 0 ? weak_gain : strong_gain)) {
        joined[i][j] = 1;
        states[i].kind = states[j].kind = Treatment::stiff;
      }

  for (const Sample &sample : trial.dosed)
    samples.push_back(&sample);
  // A chain is implicit as a whole or not at all, or else it would leak.
  for (const std::vector<int> &set : sets) {
    const auto is_stiff = [&](const int i) { return states[i].kind == Treatment::stiff; };
    if (set.size() == 1)
      continue;
    const bool closed = keeps_sum(set, samples), stiff = std::any_of(set.begin(), set.end(), is_stiff);
    // Channels that open to the calcium which they release: a linearisation of that growth would turn it round.
    const auto is_share = [&](const int i) {
      return std::ranges::all_of(trial.beat, [&](const Sample &at) { return at.state(i) < 1.5; }) &&
             !model.states[i].is_concentration();
    };
    const bool follows = (closed || std::ranges::all_of(set, is_share)) && regenerates(set, equations, gains);
    for (const int i : set) {
      if (follows)
        std::ranges::fill(joined[i], 0);
      for (const int j : set) {
        joined[i][j] = static_cast<char>(stiff && jacobian[i][j] != none);
        if (closed)
          states[i].typical = std::max(states[i].typical, states[j].typical);
      }
      states[i].kind = stiff ? Treatment::stiff : Treatment::slow;
      states[i].chain = stiff && closed ? set[0] : -1;
      states[i].needs_double = std::any_of(trial.beat.begin(), trial.beat.end(), [&](const Sample &at) {
        return std::abs(at.slope(i, i) * at.state(i)) > rapid_turnover * states[i].typical;
      });
    }
  }

  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      if (i != j && joined[i][j] != 0)
        states[i].coupled.push_back(j);
  return states;
}

} // namespace tawara::ionic::cellml
