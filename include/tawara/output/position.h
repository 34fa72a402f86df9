#pragma once

#include "tawara/base/types.h"

namespace tawara::output {

/// The step from which a run resumes. A writer that is given one keeps what its files hold up to and including that
/// step, drops what comes after, and appends; the run does not record that step again.
struct Position {
  GlobalIndex step = 0;
  double time = 0;
};

} // namespace tawara::output
