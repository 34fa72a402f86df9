#pragma once

#include "lines.h"

namespace tawara::purkinje {

/// Declares "Ionic model" and "Ionic model parameters", with the defaults of a network.
void declare_cells(ionic::Settings &cells, parameters::Section &keys);

/// Shows the keys of a region in the reference.
void describe_regions(parameters::Section &regions);

/// The region of each tag of each network, as its position from 1. Tags that are in none have 0.
std::vector<std::map<int, int>> find_regions(const Settings::Strands &given, const std::vector<Lines> &networks);

/// Makes the network's cells. Its elements come with those positions for regions, and leave with their cells'.
/// Collective.
void add_cells(const Settings::Strands &given, Network &network, MPI_Comm comm);

} // namespace tawara::purkinje
