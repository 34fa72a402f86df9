#pragma once

#include <string>
#include <vector>

#include "tawara/fem/point_location.h"
#include "tawara/measures/activation.h"
#include "tawara/parameters/section.h"

namespace tawara::output {

/// The subsection "Output".
struct Settings {
  bool enable_output = true;
  std::string filename = "solution";
  int save_every = 1; ///< Steps between the files of the series.
  bool enable_csv = false;
  std::string csv_filename = "electrophysiology.csv";
  Point point;
  std::vector<Point> probes;
  const parameters::Section *section = nullptr; ///< For messages.

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &keys);
  /// After reading: refuses bad file names, and warns of keys that have no effect. `point` also serves the CSV files
  /// of cell variables, if there are any.
  void check(bool has_cell_variable_csv = false) const;
  /// Refuses a series and an activation map that would overwrite each other.
  void check_names(const measures::ActivationSettings &activation) const;
  /// Finds the probes, and refuses them, or a `point` that the user changed, if they are off the mesh. Collective.
  std::vector<fem::PointSample> locate_probes(const fem::Space &space) const;
};

} // namespace tawara::output
