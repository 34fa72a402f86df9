#pragma once

#include "tawara/fem/space.h"
#include "tawara/purkinje/settings.h"

namespace tawara::purkinje {

struct Settings::Strands {
  std::vector<std::filesystem::path> files;
  double scaling = 1;
  std::vector<Point> roots;
  double element_length = 2.5e-4;
  double radius = 2.5e-4, conductivity = 2.2, chi = 1e5, capacitance = 0.01, cell_length = 6.25e-5, gap_share = 0.5;

  /// Declares them in "Purkinje network".
  void declare(parameters::Section &keys);
};

/// The networks of the files and the grown trees as one, in elements of the chosen length. `tissue` is null if there is
/// none. Collective.
Network make_network(const Settings &settings, const fem::Space *tissue, MPI_Comm comm);

} // namespace tawara::purkinje
