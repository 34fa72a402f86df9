#pragma once

#include "role.h"
#include "shapes.h"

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
  const parameters::Key *key = nullptr; ///< That gives the site.
  const Role *role = &roles::membrane;
  std::string faces{}; ///< The boundary tags that a pacer is confined to, if any.

  double distance(const Point &x) const { return shape->distance(x - site, normal); }
  /// g at a distance within the reach.
  double height_at(const double distance) const {
    const double x = distance / size;
    return shape->profile(x) * height(profile, x / shape->reach);
  }
};

/// The entries of the active shapes. Lists that do not fit together are an InputError.
std::vector<Impulse> active_impulses(const Settings &settings, Problems *problems = nullptr,
                                     const Role &role = roles::membrane);

} // namespace tawara::stimuli
