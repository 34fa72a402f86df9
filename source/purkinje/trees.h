#pragma once

#include "tawara/fem/space.h"
#include "tawara/purkinje/settings.h"

namespace tawara::purkinje {

struct Settings::Trees {
  /// Declares them in "Purkinje network".
  void declare(parameters::Section & /*keys*/) {}
  bool is_active() const { return false; }
};

/// Line meshes in metres, whose first points are their roots; on rank 0 only. `tissue` is null if there is none.
/// Collective.
inline std::vector<mesh::Mesh> grow_trees(const Settings::Trees &, const fem::Space * /*tissue*/, MPI_Comm) {
  return {};
}

} // namespace tawara::purkinje
