#pragma once

#include <filesystem>
#include <vector>

#include "tawara/parameters/section.h"

namespace tawara::parameters {

/// The files that the keys here and below name as input.
std::vector<std::filesystem::path> input_files(const Section &section);

} // namespace tawara::parameters
