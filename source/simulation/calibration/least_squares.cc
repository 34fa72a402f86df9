#include "least_squares.h"

#include <cminpack-1/cminpack.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <map>

namespace tawara::calibration {
namespace {

using Vector = std::vector<double>;

/// Of the finite differences: far above the noise of a run in single precision.
constexpr double difference_step = 0.01;
constexpr double tolerance = 1e-3;
constexpr int most_trial_steps = 30;

double length(const Vector &v) { return enorm(static_cast<int>(v.size()), v.data()); }

/// The problem as MINPACK sees it: in the changes of those unknowns that have an effect.
struct Search {
  const Residuals &residuals;
  Vector start;
  std::vector<std::size_t> active{};
  std::map<Vector, Vector> known{}; ///< Each evaluation is a simulation.
  Vector centre{};                  ///< Of the latest Jacobian.
  std::exception_ptr failure{};

  const Vector &at(const Vector &x) {
    const auto found = known.find(x);
    return found != known.end() ? found->second : known.emplace(x, residuals(x)).first->second;
  }

  Vector derivative(const Vector &x, const std::size_t unknown) {
    Vector moved = x;
    moved[unknown] += difference_step;
    const Vector &here = at(x);
    Vector column = at(moved);
    for (std::size_t i = 0; i < column.size(); ++i)
      column[i] = (column[i] - here[i]) / difference_step;
    return column;
  }

  Vector unknowns(const double *changes) const {
    Vector x = start;
    for (std::size_t k = 0; k < active.size(); ++k)
      x[active[k]] += changes[k];
    return x;
  }

  bool is_near_centre(const Vector &x) const {
    return std::equal(x.begin(), x.end(), centre.begin(), centre.end(),
                      [](const double a, const double b) { return std::abs(a - b) < tolerance; });
  }
};

/// A negative result ends the search. No exception may pass through MINPACK's C.
int evaluate(void *data, int, int, const double *changes, double *values, double *jacobian, const int stride,
             const int request) {
  Search &search = *static_cast<Search *>(data);
  try {
    const Vector x = search.unknowns(changes);
    if (request == 1) {
      if (search.is_near_centre(x))
        return -1;
      const Vector &result = search.at(x);
      std::copy(result.begin(), result.end(), values);
      return 0;
    }
    for (std::size_t k = 0; k < search.active.size(); ++k) {
      const Vector column = search.derivative(x, search.active[k]);
      std::copy(column.begin(), column.end(), jacobian + k * stride);
    }
    search.centre = x;
    search.known = {{x, search.at(x)}};
    return 0;
  } catch (...) {
    search.failure = std::current_exception();
    return -1;
  }
}

} // namespace

Minimum minimise(const Residuals &residuals, const Vector &start, const int n_eliminated) {
  Search search{residuals, start};
  Vector effects;
  for (std::size_t k = 0; k < start.size(); ++k)
    effects.push_back(length(search.derivative(start, k)));
  for (std::size_t k = 0; k < start.size(); ++k)
    if (effects[k] > 2e-3 * length(effects))
      search.active.push_back(k);
  Minimum minimum{start, Vector(start.size(), HUGE_VAL)};
  if (search.active.empty())
    return minimum;

  const int m = static_cast<int>(search.at(start).size()), n = static_cast<int>(search.active.size());
  Vector changes(n), values(m), jacobian(values.size() * n), scales(n, 1), qtf(n), a(n), b(n), c(n), d(m);
  std::vector<int> pivots(n);
  int n_values = 0, n_jacobians = 0;
  constexpr int given_scales = 2, too_many_steps = 5;
  constexpr double first_step = 1;
  const int status = lmder(evaluate, &search, m, n, changes.data(), values.data(), jacobian.data(), m, 1e-8, 1e-8, 0,
                           most_trial_steps, scales.data(), given_scales, first_step, 0, &n_values, &n_jacobians,
                           pivots.data(), qtf.data(), a.data(), b.data(), c.data(), d.data());
  if (search.failure)
    std::rethrow_exception(search.failure);
  minimum.x = search.unknowns(changes.data());
  minimum.has_converged = status != too_many_steps;

  covar(n, jacobian.data(), m, pivots.data(), 1e-4, a.data()); // Leaves zeros for dependent columns.
  const int freedom = m - n - n_eliminated;
  for (std::size_t k = 0; k < search.active.size(); ++k)
    if (const double variance = jacobian[k * m + k]; variance > 0 && freedom > 0)
      minimum.errors[search.active[k]] = length(values) * std::sqrt(variance / freedom);
  return minimum;
}

} // namespace tawara::calibration
