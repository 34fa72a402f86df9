#include "tawara/purkinje/settings.h"

#include "junctions.h"
#include "strands.h"
#include "trees.h"

namespace tawara::purkinje {

Settings::Settings() : strands(new Strands), trees(new Trees), junctions(new Junctions) {}
Settings::~Settings() = default;

void Settings::declare(parameters::Section &keys) {
  section = &keys.level(parameters::Level::full);
  strands->declare(keys);
  keys.add("Time step", dt,
           "The longest step of the network. The run's Time step is cut into equal parts no longer than this. Unit: s.")
      .above(0);
  keys.add_choice("Precision", precision, {"Mixed", "Double", "Single"},
                  "Mixed has single precision and tables in the cells, and double precision in the potential.");

  parameters::Section &pulse = keys.section("Stimulus");
  pulse.add("Initial times", stimulus.times, "When the roots are paced: one time for all, or one for each. Unit: s.");
  pulse.add("Duration", stimulus.duration, "Of a pulse. Unit: s.").above(0);
  pulse.add("Amplitude", stimulus.amplitude, "Of a pulse; 0 leaves the network unpaced. Unit: V/s.");
  pulse.add("Length", stimulus.length, "How far a pulse reaches from its root, along the strands. Unit: m.").above(0);
  pulse.add("Period", stimulus.period, "Between pulses; 0 for a single one. Unit: s.").at_least(0);
  trees->declare(keys);
  junctions->declare(keys);
}

bool Settings::is_active() const { return !strands->files.empty() || trees->is_active(); }

} // namespace tawara::purkinje
