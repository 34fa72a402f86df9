#pragma once

#include "tawara/stimuli/stimulus.h"

namespace tawara::stimuli {

/// What a subsection of shapes and tags applies.
struct Role {
  Stimulus::Kind kind;
  const char *prefix;    ///< Of the names of its stimuli.
  const char *active;    ///< The meaning of the key Active.
  const char *effect;    ///< Ends the phrase "The faces that".
  const char *amplitude; ///< Its meaning and unit; null if there is none.

  bool has_pulses() const { return amplitude != nullptr; }
  /// Whether the strength may vary over a site.
  bool is_graded() const { return kind != Stimulus::Kind::voltage; }
};

namespace roles {

inline constexpr Role membrane{Stimulus::Kind::membrane, "",
                               "Whether these stimuli are applied. All active stimuli add up.", "are stimulated",
                               "The current over the membrane's capacitance; positive depolarises. Unit: V/s (1/s when "
                               "every cell model has the same dimensionless potential)."};
inline constexpr Role ground{Stimulus::Kind::voltage, "Ground ", "Whether the extracellular potential is 0 here.",
                             "are grounded", nullptr};
inline constexpr Role current{
    Stimulus::Kind::current, "Current ",
    "Whether these electrodes pass a current. Without a ground, the currents must sum to zero.",
    "the current is spread over",
    "The whole current that enters at each site: positive at an anode, negative at a cathode. Unit: A."};
inline constexpr Role voltage{
    Stimulus::Kind::voltage, "Voltage ",
    "Whether these electrodes hold the extracellular potential. Between pulses they hold it at 0.",
    "are held at the voltage", "The extracellular potential during each pulse. Unit: V."};

} // namespace roles
} // namespace tawara::stimuli
