#pragma once

#include "tawara/fem/space.h"
#include "tawara/purkinje/settings.h"
#include "tawara/purkinje/tree.h"

namespace tawara::purkinje {

struct Settings::Trees {
  Tree left, right;

  /// Declares them in "Purkinje network".
  void declare(parameters::Section &keys);
  bool is_active() const { return left.is_active() || right.is_active(); }
};

/// Line meshes in metres, whose first points are their roots; on rank 0 only. `tissue` is null if there is none.
/// Collective.
std::vector<mesh::Mesh> grow_trees(const Settings::Trees &trees, const fem::Space *tissue, MPI_Comm comm);

} // namespace tawara::purkinje
