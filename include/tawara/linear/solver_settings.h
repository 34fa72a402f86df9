#pragma once

#include "tawara/parameters/section.h"

namespace tawara::linear {

/// The subsections "Linear solver" and "Preconditioner".
struct SolverSettings {
  enum class Preconditioner { automatic, amg, block_jacobi, additive_schwarz, none };

  Preconditioner preconditioner = Preconditioner::automatic;
  int max_iterations = 1000;

  /// Declares both subsections in `parent`.
  void declare(parameters::Section &parent);
  const parameters::Section *parent_section = nullptr;
};

} // namespace tawara::linear
