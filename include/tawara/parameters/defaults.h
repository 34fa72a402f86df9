#pragma once

#include "tawara/parameters/section.h"

namespace tawara::parameters {

/// Gives a declared key another default, for a group of keys that serves in several places.
void set_default(Section &section, const std::string &path, const std::string &value);

} // namespace tawara::parameters
