#pragma once

#include "tawara/output/exhibits.h"

namespace tawara::output {

struct Curve {
  std::string name;
  std::vector<float> points; ///< x and y in turn, in the chart's units. A y of NaN is a gap.
};

struct Curves {
  std::vector<Curve> shown;
  std::size_t n_offered = 0;
};

/// Reads a chart's file row by row. A long curve keeps its ends, and the lowest and highest point of each stretch.
/// The curves together have about `max_points` at most. There are none if the file or the columns are missing.
Curves read_curves(const Exhibits::Chart &chart, std::size_t max_curves, std::size_t max_points);

} // namespace tawara::output
