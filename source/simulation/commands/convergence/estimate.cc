#include "estimate.h"

#include <algorithm>
#include <limits>

namespace tawara::convergence {
namespace {

using Regime = Analysis::Regime;
using Values = std::vector<double>;

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

Values difference(const Values &a, const Values &b) {
  Values result(a.size());
  std::transform(a.begin(), a.end(), b.begin(), result.begin(), std::minus());
  return result;
}

double cosine(const Values &a, const Values &b) {
  double ab = 0, aa = 0, bb = 0;
  for (std::size_t i = 0; i < a.size(); ++i)
    if (!std::isnan(a[i])) {
      ab += a[i] * b[i];
      aa += a[i] * a[i];
      bb += b[i] * b[i];
    }
  return aa * bb > 0 ? ab / std::sqrt(aa * bb) : unknown;
}

/// The p for which errors C h^p change by `first` and then by `second` over three sizes h, in any ratios.
double observed_order(const double *h, const double first, const double second) {
  if (!(first > 0 && second > 0))
    return unknown;
  double low = -20, high = 41; // No midpoint is 0, where the quotient is 0 / 0.
  while (high - low > 1e-9) {
    const double p = (low + high) / 2;
    const double quotient = (std::pow(h[0] / h[1], p) - 1) / (1 - std::pow(h[2] / h[1], p));
    (quotient < first / second ? low : high) = p;
  }
  return low;
}

/// From each run's values, which are NaN at the same places.
double order_at(const std::size_t k, const Values &sizes, const std::vector<Values> &values) {
  if (k < 2)
    return unknown;
  return observed_order(&sizes[k - 2], norms_of(difference(values[k - 2], values[k - 1])).rms,
                        norms_of(difference(values[k - 1], values[k])).rms);
}

std::vector<Analysis::Row> compare_with_reference(const Series &series, const std::vector<Values> &times,
                                                  const Estimate &places) {
  std::vector<Values> potentials;
  for (const Run &run : series.runs)
    potentials.push_back(run.potentials);

  std::vector<Analysis::Row> rows(times.size());
  for (std::size_t k = 0; k < rows.size(); ++k) {
    Analysis::Row &row = rows[k];
    row.activation = norms_of(difference(times[k], times.back()));
    row.activation_order = order_at(k, series.sizes, times);
    const Values gap = difference(potentials[k], potentials.back());
    for (std::size_t first = 0; first < gap.size(); first += places.n_points)
      row.potential.push_back(norms_of(std::span(gap).subspan(first, places.n_points)).rms);
    row.potential_rms = norms_of(gap).rms;
    row.potential_order = order_at(k, series.sizes, potentials);
    for (std::size_t p = 0; p < places.is_disputed.size(); ++p) {
      const bool here = !std::isnan(series.runs[k].activation[p]);
      if (places.is_disputed[p] != 0 && here == std::isnan(series.runs.back().activation[p]))
        ++(here ? row.only_here : row.only_in_reference);
    }
  }
  return rows;
}

/// Where one term C h^p rules the error, successive changes are parallel and shrink at about the scheme's order.
Regime judge(const Series &series, const Analysis &analysis) {
  const double order = analysis.rows.back().activation_order;
  if (analysis.rows.end()[-2].activation.rms <= series.resolution)
    return Regime::below_resolution;
  if (std::isnan(order))
    return Regime::unknown;
  if (order < 0.5)
    return Regime::not_converging;
  const bool is_plausible = order >= 0.85 * series.formal_order && order <= 1.25 * series.highest_order;
  return is_plausible && analysis.alignment >= 0.95 ? Regime::asymptotic : Regime::irregular;
}

/// The user's distance to the reference is measured. Only the reference's own error is extrapolated, by Richardson's
/// rule, so a wrong order spoils just that smaller part.
void extrapolate(const Series &series, const std::vector<Values> &times, Analysis &analysis) {
  const std::size_t last = times.size() - 1;
  const double observed = analysis.rows.back().activation_order;
  const double order = std::isnan(observed) ? series.formal_order : std::clamp(observed, 1., series.formal_order);
  const auto term = [&](const std::size_t k) { return std::pow(series.sizes[k], order); };
  // The reference's error, were it to follow from the change between the runs k - 1 and k.
  const auto remainder = [&](const std::size_t k, const std::size_t p) {
    return (times[k - 1][p] - times[k][p]) * term(last) / (term(k - 1) - term(k));
  };
  // The factors of Roache's grid convergence index.
  const double safety = analysis.regime == Regime::asymptotic ? 1.25 : 3;

  analysis.order_used = order;
  for (std::size_t p = 0; p < times[0].size(); ++p) {
    const double distance = times[0][p] - times[last][p], rest = remainder(last, p);
    analysis.errors.push_back(distance + rest);
    // At a turning point the last change is small by chance, but the one before it is not.
    const double doubt = std::max(std::abs(rest), last > 1 ? std::abs(remainder(last - 1, p)) : 0);
    analysis.margins.push_back(std::abs(distance) + safety * doubt + series.resolution);
  }
}

Analysis analyse(const Series &series, const Estimate &places) {
  std::vector<Values> times;
  for (const Run &run : series.runs) {
    Values &compared = times.emplace_back(run.activation);
    for (std::size_t p = 0; p < compared.size(); ++p)
      if (places.is_compared[p] == 0)
        compared[p] = unknown;
  }
  Analysis analysis;
  analysis.rows = compare_with_reference(series, times, places);
  const auto end = times.end();
  analysis.alignment = times.size() > 2 ? cosine(difference(end[-3], end[-2]), difference(end[-2], end[-1])) : unknown;
  analysis.regime = judge(series, analysis);
  extrapolate(series, times, analysis);
  return analysis;
}

} // namespace

Norms norms_of(const std::span<const double> values) {
  double squares = 0, largest = 0, count = 0;
  for (const double value : values)
    if (!std::isnan(value)) {
      squares += value * value;
      largest = std::max(largest, std::abs(value));
      ++count;
    }
  return count > 0 ? Norms{std::sqrt(squares / count), largest} : Norms{unknown, unknown};
}

Estimate estimate(const std::vector<Series> &series, const std::size_t n_points, const double final_time) {
  const std::size_t n_places = series.front().runs.front().activation.size();
  Estimate result{n_points, {}, Values(n_places), Values(n_places), {}, {}};
  for (std::size_t p = 0; p < n_places; ++p) {
    bool in_time = false, always = true;
    for (const Series &one : series)
      for (const Run &run : one.runs) {
        in_time = in_time || run.activation[p] <= final_time;
        always = always && !std::isnan(run.activation[p]);
      }
    result.is_compared.push_back(static_cast<char>(in_time && always));
    result.is_disputed.push_back(static_cast<char>(in_time && !always));
  }
  for (const Series &one : series) {
    const Analysis &analysis = result.analyses.emplace_back(analyse(one, result));
    for (std::size_t p = 0; p < n_places; ++p) {
      result.errors[p] += analysis.errors[p];
      result.margins[p] += analysis.margins[p];
    }
  }
  return result;
}

} // namespace tawara::convergence
