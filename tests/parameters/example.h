#pragma once

#include "tawara/parameters/section.h"

namespace tawara::parameters {

/// A small tree with a key of every type.
struct Example {
  enum class Shape { cubic, planar };

  struct Values {
    double step = 5e-5, gas_constant = 8314.472, small_r = 1, tau = 2;
    int order = 2, legacy = 0;
    bool active = false;
    Shape shape = Shape::cubic;
    std::optional<double> threshold;
    Point point;
    std::string name = "solution";
    std::filesystem::path mesh;
    std::vector<int> ids;
    std::vector<double> times{0};
    std::vector<Point> sites;
    std::vector<std::string> arrays{"fiber", "sheet"};

    bool operator==(const Values &) const = default;
  };

  explicit Example(const std::string &label = "Left ventricle") {
    Section &time = root.section("Time solver");
    time.add("Time step", values.step, "The length of a step. Unit: s.").above(0).level(Level::minimal);
    time.add("BDF order", values.order, "The order in time.").at_least(1).at_most(3);

    Section &volume = root.section("All volumes").section(label);
    volume.add("Material IDs", values.ids, "Its cells' tags.").at_least(0).level(Level::minimal);
    volume.add("Mesh", values.mesh, "A file.");
    volume.add("Name", values.name, "Any text, such as <a> & \"b\" | c.");
    volume.add("Arrays", values.arrays, "Names.");
    volume.add("Old tau", values.tau, "An older place of tau_f2.").level(Level::hidden);
    volume.add("Legacy", values.legacy, "An older key with no new place.").level(Level::hidden);
    Section &constants = volume.section("Constants").level(Level::full);
    constants.add("RT", values.gas_constant, "One constant.");
    constants.add("rt", values.small_r, "Another.");
    constants.add("tau_f2", values.tau, "A name that looks mangled.");

    Section &stimulus = root.section("0D Output").alias("Output 0D");
    stimulus.add("Active", values.active, "Whether it acts.").alias("Enabled");
    stimulus.add_choice("Shape", values.shape, {"Cubic", "Planar|Plane"}, "Its form.");
    stimulus.add("value", values.threshold, "A name that deal.II reserves.");
    stimulus.add("Point", values.point, "A place.");
    stimulus.add("Times", values.times, "Moments.");
    stimulus.add("Sites", values.sites, "Places.");
    time.also_accept(stimulus);
  }

  Values values;
  Section root;
};

} // namespace tawara::parameters
