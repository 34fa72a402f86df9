#pragma once

#include "tawara/base/error.h"

namespace tawara {

/// Lives while a Simulation is under way. A process has one listener for result files, and settings know a cell model
/// by its place in the registry, so neither may change meanwhile.
class SoleRun {
public:
  SoleRun() {
    refuse("begin another Simulation");
    exists_ = true;
  }
  SoleRun(const SoleRun &) = delete;
  SoleRun &operator=(const SoleRun &) = delete;
  ~SoleRun() { exists_ = false; }

  static void refuse(const char *action) {
    if (exists_)
      throw InputError("Cannot {} while a Simulation is under way. Run that to its end, or stop it.", action);
  }

private:
  static inline bool exists_ = false;
};

} // namespace tawara
