#pragma once

#include "tawara/parameters/reader.h"
#include "tawara/purkinje/settings.h"

namespace tawara::purkinje {

/// Declares the subsections that the entries open in "Purkinje network / Regions". Call it before they are assigned.
void declare_regions(Settings &settings, const parameters::Entries &entries);

/// The files that the network's cell models come from.
std::vector<std::filesystem::path> model_files(const Settings &settings);

} // namespace tawara::purkinje
