#pragma once

#include "role.h"

namespace tawara::stimuli {

/// A stimulus on a part of the mesh, rather than in a shape.
struct PlacedImpulse {
  enum class Kind { materials, boundaries, nodes };

  std::string name;
  Kind kind = Kind::materials;
  const parameters::Key *key = nullptr; ///< That says where.
  std::string tags;                     ///< As the user wrote them; empty for every material.
  std::vector<GlobalIndex> nodes;       ///< As in the mesh file, unless `node_file` has them.
  std::filesystem::path node_file;
  double amplitude = 0;
  Pulses pulses;
  const parameters::Section *section = nullptr;
  const Role *role = &roles::membrane;
};

/// The entries of the active subsections. Lists that do not fit together are an InputError.
std::vector<PlacedImpulse> placed_impulses(const Settings &settings, Problems *problems = nullptr,
                                           const Role &role = roles::membrane);

/// An InputError on every rank if it touches no cell of non-zero weight. Collective.
Stimulus make_stimulus(const PlacedImpulse &impulse, const fem::Space &space, const fem::CellWeight &weight);

} // namespace tawara::stimuli
