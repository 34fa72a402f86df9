#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "tawara/ionic/model.h"

namespace tawara::ionic {

/// A CellML file, and what the user says of it. Variables are named "component.name", or by a name that is unique.
struct CellmlRequest {
  std::filesystem::path file;
  /// Empty to have them found. The stimulus may be "none".
  std::string potential{}, stimulus{}, calcium{};
  /// The volts that 0 and 1 stand for, if the potential has no dimension.
  double volts_at_zero = -0.09, volts_at_one = 0.05;
  /// Values that replace the file's, by their position in Model::constants. They count in deciding what is stiff.
  std::vector<std::pair<int, double>> constants{};
};

struct CellmlModel {
  /// States, constants and outputs go by their own names where those are unique, and else by "component.name".
  Model model;
  /// For each name there, the others that mean the same: "component.name" of each connected variable, and annotations.
  std::vector<std::pair<std::string, std::string>> aliases; ///< The other name, then ours.
  std::vector<std::string> findings;                        ///< What was found, converted and repaired, as sentences.
  std::vector<std::string> warnings;
  std::vector<std::filesystem::path> files; ///< With its imports.
};

/// Reads the file as it is. The model lives as long as the program. Throws an InputError; does not communicate.
const CellmlModel &load_cellml(const CellmlRequest &request);

} // namespace tawara::ionic
