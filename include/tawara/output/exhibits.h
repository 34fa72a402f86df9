#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace tawara::output {

/// What the measures of a run offer to its report.
struct Exhibits {
  /// The report shows a stored value times `factor`, in `unit`.
  struct Quantity {
    std::string name, unit;
    double factor = 1;
  };
  struct Map {
    Quantity quantity;
    std::vector<double> values; ///< For each owned node; NaN where there is none.
    bool is_cyclic = false;     ///< A phase, from -pi to pi.
  };
  /// Columns of a CSV file of numbers that the run has written.
  struct Chart {
    enum class Style { lines, points, panels }; ///< Panels: a small plot for each column, all on one scale.

    std::string title;
    std::filesystem::path file;
    Quantity x, y;
    std::string x_column = "t";
    std::vector<std::string> y_columns{}; ///< None means all the others.
    Style style = Style::lines;
  };

  std::vector<Map> maps;
  std::vector<Chart> charts;
};

} // namespace tawara::output
