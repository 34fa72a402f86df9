#pragma once

#include "tawara/fem/assembly.h"

namespace tawara::stimuli {

/// The integrals of weight f N_i over those sides of cells that have one of the tags, where they are not zero. A side
/// between two cells counts once, with the larger weight. Does not communicate.
linear::SparseVector face_load(const fem::Space &space, const std::vector<int> &tags, const fem::CellWeight &weight,
                               const std::function<double(const Point &)> &f);

} // namespace tawara::stimuli
