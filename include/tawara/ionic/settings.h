#pragma once

#include <filesystem>

#include "tawara/ionic/model.h"
#include "tawara/parameters/section.h"

namespace tawara::ionic {

/// A volume's key "Ionic model" and its subsection "Ionic model parameters".
struct Settings {
  double calcium_factor = 1;
  bool write_tissue_csv = false;
  std::string tissue_csv_name = "ionic_model.csv";

  /// Declares them in the volume's subsection.
  void declare(parameters::Section &volume);

  /// The chosen model with the user's constants and initial state. Warns of keys that have no effect.
  Cell make_cell() const;
  /// Whether the user asks to linearise the chosen model's I_ion in the potential.
  bool implicit_current() const;
};

/// The cell after `duration` seconds of the pacing that the settings describe. If they ask for it and `directory` is
/// not empty, writes the CSV file there, with `suffix` before its extension. Does not communicate.
Cell prepace(const Settings &settings, Cell cell, double duration, int bdf_order,
             const std::filesystem::path &directory, const std::string &suffix);

} // namespace tawara::ionic
