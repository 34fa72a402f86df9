#pragma once

#include "tawara/fem/space.h"

namespace tawara::fem {

/// Fills in the counts, tags and edge lengths of a space that has its cells and nodes. Collective.
void find_totals(Space &space);

} // namespace tawara::fem
