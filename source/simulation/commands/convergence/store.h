#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "sampling.h"

namespace tawara::convergence {

/// Finished runs, a file each. A run is handed back only if it came from the same input. Every call is collective.
class Store {
public:
  /// Creates the folder, and takes a fingerprint of the version, the user's settings and the files that they read.
  Store(std::filesystem::path folder, const Settings &settings, MPI_Comm comm);

  /// `request` stands for whatever else the run depends on. Nothing if the file is absent, damaged or out of date.
  std::optional<Run> find(const std::string &name, const std::string &request) const;
  void keep(const std::string &name, const std::string &request, const Run &run) const;

private:
  std::filesystem::path folder_;
  MPI_Comm comm_;
  std::string input_;
};

} // namespace tawara::convergence
