#pragma once

#include "tawara/parameters/section.h"

namespace tawara::parameters {

/// Gives a declared key another default, for a group of keys that serves in several places.
void set_default(Section &section, const std::string &path, const std::string &value);

/// Keeps a key, and a subsection that depends on it, out of templates and logs until the user sets that key: for one
/// whose absence means something else than its default.
void omit_unless_set(const Key &key, const Section &dependent);

} // namespace tawara::parameters
