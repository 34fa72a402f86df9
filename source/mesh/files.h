#pragma once

#include "tawara/base/error.h"
#include "tawara/mesh/settings.h"

namespace tawara::mesh {

/// Throws an InputError by the key, where the settings came from one.
[[noreturn]] void fail(const Settings &settings, const std::string &key, const std::string &cause);

/// Runs `action`, and blames its InputError on a key.
template <typename Action>
auto blaming(const Settings &settings, const std::string &key, const Action &action) {
  try {
    return action();
  } catch (const InputError &error) {
    fail(settings, key, error.what());
  }
}

/// Declares the keys of the subsection "File".
void declare_files(Settings &settings, parameters::Section &file);

/// The domain that the files make: repaired, joined, tagged and in metres, with its points numbered.
Mesh load_files(const Settings &settings);

} // namespace tawara::mesh
