#pragma once

#include <string>
#include <vector>

#include "sampling.h"

/// Errors and orders from finished runs. Times are in s and potentials in V; NaN stands for what cannot be known.
namespace tawara::convergence {

/// Of the values that are not NaN.
struct Norms {
  double rms, largest;
};
Norms norms_of(std::span<const double> values);

/// The user's run, and those that refine either its mesh or its step.
struct Series {
  std::string name; ///< "space" or "time".
  std::vector<Run> runs;
  std::vector<double> sizes; ///< Each run's spacing or step, over the user's.
  double formal_order = 2;   ///< Of the scheme,
  double highest_order = 2;  ///< and with superconvergence.
  double resolution = 0;     ///< Differences in activation time below this are noise.
};

/// What a series says.
struct Analysis {
  enum class Regime { asymptotic, irregular, not_converging, below_resolution, unknown };

  /// A run against the reference, which is the finest one. Its orders come from it and the two before it.
  struct Row {
    Norms activation;
    std::vector<double> potential; ///< The RMS difference at each time,
    double potential_rms;          ///< and over all times.
    double activation_order, potential_order;
    std::size_t only_here = 0, only_in_reference = 0; ///< Places that activate in one of the two.
  };

  std::vector<Row> rows;
  Regime regime = Regime::unknown;
  double alignment;  ///< The cosine between the last two changes of the activation map.
  double order_used; ///< To extrapolate.
  std::vector<double> errors,
      margins; ///< Of the user's run at each place: the likeliest, with its sign, and a safe one.
};

/// The places are the sampled points, and then the probes.
struct Estimate {
  std::size_t n_points = 0;
  std::vector<Analysis> analyses;      ///< One for each series.
  std::vector<double> errors, margins; ///< The sums over the series.
  /// Places that activate by the final time in some run are compared if they activate in all, and else disputed.
  std::vector<char> is_compared, is_disputed;
};

Estimate estimate(const std::vector<Series> &series, std::size_t n_points, double final_time);

} // namespace tawara::convergence
