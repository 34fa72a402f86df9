#pragma once

#include "tawara/fem/assembly.h"

namespace tawara::measures {

/// The tip of a spiral.
struct Singularity {
  Point position;
  int chirality = 0; ///< +1 if the wave turns anticlockwise, seen from where the normal points; else -1.
};

/// Finds the points where two fields vanish together, on the surface cells of the tissue and on the boundary of its
/// solid cells. With a and b the potential now and a little earlier, less a level, atan2(b, a) is a phase that
/// increases through a beat, and these points are its singularities.
class SingularityFinder {
public:
  /// The space must outlive it.
  SingularityFinder(const fem::Space &space, const fem::CellWeight &conducts);

  /// Whether the tissue has any surface. Collective.
  bool has_surface() const;
  /// Those of all ranks, in order of position. The fields have their ghosts. Collective.
  std::vector<Singularity> find(std::span<const double> a, std::span<const double> b) const;

private:
  const fem::Space &space_;
  std::vector<std::array<Index, 3>> triangles_; ///< Of nodes. Each is on one rank.
};

} // namespace tawara::measures
