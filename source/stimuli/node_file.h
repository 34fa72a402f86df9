#pragma once

#include <filesystem>
#include <vector>

#include "tawara/base/types.h"

namespace tawara::stimuli {

/// Plain numbers, or openCARP's .vtx, which begins with their count and "intra" or "extra".
std::vector<GlobalIndex> read_nodes(const std::filesystem::path &file);

} // namespace tawara::stimuli
