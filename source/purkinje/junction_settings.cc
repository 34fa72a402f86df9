#include "junctions.h"

namespace tawara::purkinje {

void Settings::Junctions::declare(parameters::Section &keys) {
  parameters::Section &own = keys.section("Junctions");
  section = balls.section = &own;
  own.add_choice("Type", type, {"Resistive", "Shared potential", "One way", "None"},
                 "How the leaves meet the tissue. Resistive and Shared potential conduct both ways. One way stimulates "
                 "the tissue at the places and times in Filename, and needs no network.");
  own.add("Resistance", resistance,
          "Between a leaf and its ball of tissue. By default it suits each ball, for a delay of a few ms. Unit: Ohm.")
      .at_least(0);
  own.add("Radius", balls.radius,
          "Of the ball of tissue at a junction, which holds at least the nearest node. By default it suits the mesh "
          "and the conductivities; a shared potential has that node alone. Unit: m.")
      .at_least(0);
  own.add("Largest distance", balls.reach,
          "A leaf that is farther from conducting tissue has no junction. By default 2 mm, or half the spacing of the "
          "nodes if that is more. Unit: m.")
      .above(0);
  own.add("Filename", one_way.files,
          "For One way: CSV files with the columns x, y, z and time, or point clouds or networks with an array of "
          "times. The network's Scaling factor applies.");
  own.add("Array name", one_way.array, "For One way: the point array that holds the times.");
  own.add("Time scaling factor", one_way.time_scaling,
          "For One way: turns the files' times into seconds; 1e-3 for ms. Unit: 1.")
      .above(0);
  own.add("Amplitude", one_way.amplitude, "For One way: of the pulse in each ball. Unit: V/s.").above(0);
  own.add("Duration", one_way.duration, "For One way: of that pulse. Unit: s.").above(0);
}

Settings::Junctions::Type Settings::Junctions::chosen_type() const {
  return !one_way.files.empty() && !section->key("Type").is_changed() ? Type::one_way : type;
}

void Settings::Junctions::check(const bool has_network) const {
  const Type chosen = chosen_type();
  if (chosen == Type::one_way && one_way.files.empty())
    section->key("Type").fail("One way needs the places and times of the junctions. Give them in Filename.");
  const auto warn_unless = [&](const bool is_used, const std::vector<std::string> &names, const std::string &cause) {
    for (const std::string &name : names)
      if (!is_used && section->key(name).is_changed())
        section->key(name).warn(fmt::format("This has no effect, since {}.", cause));
  };
  warn_unless(chosen == Type::one_way, {"Filename", "Array name", "Time scaling factor", "Amplitude", "Duration"},
              "the junctions' Type is not One way");
  warn_unless(chosen == Type::resistive && has_network, {"Resistance"}, "there are no resistive junctions");
  warn_unless(chosen == Type::one_way || (has_network && chosen != Type::none), {"Radius", "Largest distance"},
              "there are no junctions");
  warn_unless(chosen != Type::shared || has_network, {"Type"}, "there is no network");
}

} // namespace tawara::purkinje
