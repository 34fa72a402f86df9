#pragma once

#include <filesystem>
#include <vector>

#include "tawara/base/types.h"

namespace tawara::tissue {

/// A conductivity tensor against the volume fraction, in CEPS's format: rows of fraction, g11, g12, g13, g22, g23, g33.
class FractionTable {
public:
  /// Throws an InputError with the file and the line.
  FractionTable(const std::filesystem::path &file, double scaling);

  /// Linear between rows, and constant beyond the first and the last.
  Tensor at(double fraction) const;

private:
  std::vector<std::pair<double, Tensor>> rows_;
};

} // namespace tawara::tissue
