#include "tawara/output/settings.h"

#include <fmt/core.h>

#include "tawara/measures/filename.h"
#include "tawara/measures/probes.h"

namespace tawara::output {

void Settings::declare(parameters::Section &keys) {
  using parameters::Level;
  section = &keys;
  keys.add("Enable output", enable_output, "Whether the potential is written as a series of HDF5 and XDMF files.")
      .level(Level::minimal);
  keys.add("Filename", filename,
           "The start of the series' file names. Open <Filename>.xdmf in ParaView to see all of its steps.");
  keys.add("Save every n timesteps", save_every,
           "The number of steps between the files of the series. The first and the last state are always written.")
      .at_least(1)
      .level(Level::minimal);
  keys.add("Enable CSV output", enable_csv,
           "Whether the potential's minimum, mean, maximum and value at Point are written at every step.");
  keys.add("CSV filename", csv_filename, "The name of that table, with its extension.");
  keys.add("Point", point,
           "Where the columns *_point are sampled; each variable is taken at the nearest point that has it. Unit: m.");
  keys.add("Probes", probes,
           "Points, as in \"x y z, x y z\", whose potential goes to probes.csv at every step, and whose activation "
           "times go to summary.json. Unit: m.");
}

void Settings::check(const bool has_cell_variable_csv) const {
  const auto warn_if_changed = [&](const char *name, const char *flag) {
    if (section->key(name).is_changed())
      section->key(name).warn(fmt::format("this has no effect, since {} is false.", flag));
  };
  if (enable_output) {
    measures::check_filename(filename, section->key("Filename"));
  } else {
    warn_if_changed("Filename", "Enable output");
    warn_if_changed("Save every n timesteps", "Enable output");
  }
  if (enable_csv) {
    measures::check_filename(csv_filename, section->key("CSV filename"));
    if (csv_filename == "summary.json" || (csv_filename == "probes.csv" && !probes.empty()))
      section->key("CSV filename").fail("another result has this name. Choose a different one.");
  } else {
    warn_if_changed("CSV filename", "Enable CSV output");
    if (!has_cell_variable_csv)
      warn_if_changed("Point", "Enable CSV output");
  }
}

void Settings::check_names(const measures::ActivationSettings &activation) const {
  if (enable_output && activation.enable_output && filename == activation.filename)
    section->key("Filename").fail("the activation map has this name too. Choose a different one.");
}

std::vector<fem::PointSample> Settings::locate_probes(const fem::Space &space) const {
  if (section->key("Point").is_changed())
    measures::locate_probes(space, {point}, section->key("Point"));
  return measures::locate_probes(space, probes, section->key("Probes"));
}

} // namespace tawara::output
