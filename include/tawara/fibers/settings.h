#pragma once

#include "tawara/fibers/field.h"
#include "tawara/parameters/section.h"

namespace tawara::fibers {

/// The subsection "Fiber generation".
struct Settings {
  enum class Geometry { constant };

  Geometry geometry = Geometry::constant;
  Frame constant;

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &keys);
  const parameters::Section *section = nullptr;
};

Field make_field(const Settings &settings);

} // namespace tawara::fibers
