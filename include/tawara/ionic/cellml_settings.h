#pragma once

#include "tawara/ionic/cellml.h"
#include "tawara/parameters/section.h"

namespace tawara::ionic {

/// The subsection "CellML" of a volume's "Ionic model parameters".
class CellmlSettings {
public:
  static constexpr const char *name = "CellML";

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &keys);

  /// Reads the file on first use, and when the constants have changed. Throws an InputError; does not communicate.
  const CellmlModel &load() const;
  /// With the user's constants and initial values. Says what was found in the file, once in a program's life.
  Cell make_cell() const;

private:
  CellmlRequest request_;
  std::vector<std::string> constants_, initial_values_;
  const parameters::Section *section_ = nullptr;
  mutable const CellmlModel *loaded_ = nullptr;
  mutable std::vector<std::string> loaded_constants_;
};

} // namespace tawara::ionic
