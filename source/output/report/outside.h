#pragma once

#include "tawara/output/surface.h"

namespace tawara::output {

/// This rank's share of what can be seen of a mesh, over its nodes and at full resolution. Does not communicate.
std::vector<Drawing::Piece> outside(const fem::Space &space, const std::function<Surface::Look(Index cell)> &look);

} // namespace tawara::output
