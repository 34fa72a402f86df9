#pragma once

#include "shapes.h"
#include "tawara/stimuli/stimulus.h"

namespace tawara::stimuli {

/// One entry of a shape's parallel lists.
struct Impulse {
  std::string name;
  const Shape *shape = nullptr;
  const parameters::Section *section = nullptr;
  Point site, normal; ///< The normal has length 1.
  double size = 0, amplitude = 0;
  Profile profile = Profile::constant;
  Pulses pulses;

  double distance(const Point &x) const { return shape->distance(x - site, normal); }
};

/// The entries of the active shapes. Lists that do not fit together are an InputError.
std::vector<Impulse> active_impulses(const Settings &settings, Problems *problems = nullptr);

} // namespace tawara::stimuli
