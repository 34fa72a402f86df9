#pragma once

#include <string>
#include <vector>

#include "tawara/fem/point_location.h"
#include "tawara/measures/activation.h"
#include "tawara/output/formats.h"
#include "tawara/parameters/section.h"

namespace tawara::output {

/// The probes: the single points, and then those of each line from its start to its end.
struct ProbeList {
  std::vector<Point> points, line_starts, line_ends;
  std::vector<int> line_counts{11}; ///< One for all lines, or one for each.

  std::size_t size() const;
  bool empty() const { return size() == 0; }
  Point operator[](std::size_t probe) const;
  operator std::vector<Point>() const;

  /// Enough for a range-based loop.
  struct Cursor {
    const ProbeList *list;
    std::size_t probe;

    Point operator*() const { return (*list)[probe]; }
    void operator++() { ++probe; }
    bool operator==(const Cursor &) const = default;
  };
  Cursor begin() const { return {this, 0}; }
  Cursor end() const { return {this, size()}; }
};

/// The subsection "Output".
struct Settings {
  bool enable_output = true;
  std::string filename = "solution";
  int save_every = 1; ///< Steps between the files of the series.
  bool enable_csv = false;
  std::string csv_filename = "electrophysiology.csv";
  Point point;
  ProbeList probes;
  std::vector<std::string> field_variables, probe_variables; ///< Besides the potential.
  std::vector<std::string> format_names{"XDMF"};
  bool accepts_far_probes = false;              ///< On a finer copy of a mesh that has accepted them.
  const parameters::Section *section = nullptr; ///< For messages.

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &keys);
  /// After reading: refuses bad file names, and warns of keys that have no effect. `point` also serves the CSV files
  /// of cell variables, if there are any.
  void check(bool has_cell_variable_csv = false) const;
  /// Of the series and the maps. check() refuses names that are none.
  Formats formats() const;
  /// Refuses a series and an activation map that would overwrite each other.
  void check_names(const measures::ActivationSettings &activation) const;
  /// Finds the probes, and refuses them, or a `point` that the user changed, if they are off the mesh. Collective.
  std::vector<fem::PointSample> locate_probes(const fem::Space &space) const;
};

} // namespace tawara::output
