#pragma once

#include "tawara/tissue/scheme.h"
#include "tawara/tissue/volume.h"

namespace tawara::calibration {

/// A straight piece of one volume's tissue, in which a plane wave runs along x. It lives on one rank.
struct Bar {
  Point spacing;       ///< Of the cells.
  Point diffusivities; ///< Along x, y and z.
  int degree = 1;
  /// The simplices' cubes along y and z. With none, it is a cable, which conducts as hexahedra of any width do.
  std::array<int, 2> across{};
};

/// Roughly the width of a front, in m.
double front_width(const tissue::Volume &volume, double diffusivity);

/// The speed of the settled wave, in m/s; 0 if it stops, or crawls at a small part of the `expected` speed.
double wave_speed(const Bar &bar, const tissue::Volume &volume, tissue::Scheme scheme, double expected);

} // namespace tawara::calibration
