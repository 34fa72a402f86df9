#pragma once

#include "strands.h"

namespace tawara::purkinje {

/// How far from a network a point that names a place on it may lie.
double reach_of(const Network &network);

/// Cuts out the elements at the points of "Block", and those already marked. The leaves stay those of the whole
/// network, and a root keeps a stub to pace.
void block(const Settings::Strands &given, std::vector<bool> is_blocked, Network &network);

} // namespace tawara::purkinje
