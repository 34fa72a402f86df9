#pragma once

#include "fibers/wall.h"

namespace tawara::fibers {

/// The way from the apex to the two valves of a ventricle (Doste et al. 2019).
struct LongAxis {
  Vectors k;
  Scalars inflow_weight;             ///< 1 in the body of the ventricle, 0 at the end of its outflow tract.
  std::vector<mesh::Field> fields{}; ///< psi_ab, psi_ot and w.
};

LongAxis long_axis(Wall &wall, const Region &apex, const Region &inflow, const Region &outflow);

} // namespace tawara::fibers
