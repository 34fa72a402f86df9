#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "tawara/base/types.h"

namespace tawara::stimuli {

/// A kind of stimulus: g(x) = profile(distance(x - site) / size) up to a distance of reach * size, and 0 beyond.
struct Shape {
  const char *name = nullptr, *alias = nullptr;
  const char *size_key = nullptr, *size_alias = nullptr, *size_meaning = nullptr;
  bool has_normal = false;
  bool can_be_smooth = false; ///< Whether the user may choose a bump that ends at the reach.
  /// Must change by no more than the offset does, so that whole cells can be ruled out by their centres.
  double (*distance)(const Point &offset, const Point &normal) = nullptr;
  double (*profile)(double) = [](double) { return 1.0; };
  double reach = 1;
  double core = reach; ///< Tissue must come this close for the stimulus to be of any use.

  bool has_edge() const { return core == reach; }
};

inline double radial_distance(const Point &offset, const Point & /*normal*/) { return norm(offset); }

inline const std::array shapes{
    Shape{.name = "Cubic",
          .size_key = "Impulse length",
          .size_alias = "Impulse lengths",
          .size_meaning = "The edge of each cube, which lies along the axes with its site at the centre.",
          .distance =
              [](const Point &x, const Point &) {
                return std::max({std::abs(x[0]), std::abs(x[1]), std::abs(x[2])});
              },
          .reach = 0.5},
    Shape{.name = "Spherical",
          .size_key = "Impulse radius",
          .size_alias = "Impulse radii",
          .size_meaning = "The radius of each ball.",
          .can_be_smooth = true,
          .distance = radial_distance},
    Shape{.name = "Gaussian",
          .size_key = "Impulse standard deviations",
          .size_meaning = "The standard deviation sd of each profile exp(-r^2 / (2 sd^2)).",
          .distance = radial_distance,
          .profile = [](const double r) { return std::exp(-r * r / 2); },
          .reach = 7.434, // Where the profile falls below 1e-12.
          .core = 3},
    Shape{.name = "Planar",
          .alias = "Plane",
          .size_key = "Impulse thickness",
          .size_meaning = "The whole thickness of each layer, which has its site in the middle.",
          .has_normal = true,
          .can_be_smooth = true,
          .distance = [](const Point &x, const Point &normal) { return std::abs(dot(x, normal)); },
          .reach = 0.5},
};

inline const Shape &sphere = shapes[1];

} // namespace tawara::stimuli
