#pragma once

namespace tawara::fem {

/// How cells' matrices are integrated. Every kind of mass has the same row sums, so loads are the same for all.
enum class Mass {
  consistent,
  /// Diagonal. On lines, quadrilaterals and hexahedra, the stiffness is integrated at the Gauss-Lobatto nodes too.
  lumped,
  /// p / (p + 1) of the lumped matrices and the rest of the consistent ones, for degree p. On a grid, their leading
  /// errors of dispersion then cancel (Ainsworth and Wajid 2010).
  blended
};

} // namespace tawara::fem
