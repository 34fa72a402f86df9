#pragma once

#include <list>

#include "tawara/fem/space.h"
#include "tawara/purkinje/settings.h"

namespace tawara::purkinje {

struct Settings::Strands {
  /// A subsection of "Regions".
  struct Region {
    std::string materials;
    std::vector<int> networks;
    std::optional<double> radius, conductivity;
    bool is_blocked = false;
    ionic::Settings ionic;
    const parameters::Section *section = nullptr;

    bool has_own_cells() const { return section->key("Ionic model").is_set(); }
  };

  std::vector<std::filesystem::path> files;
  std::vector<double> scaling{1};
  std::vector<Point> roots;
  double element_length = 2.5e-4;
  std::optional<double> radius;
  double conductivity = 2.6, chi = 1e5, capacitance = 0.01, cell_length = 6.25e-5, gap_share = 0.5;
  std::string material_array, radius_field, conductivity_field;
  std::vector<Point> block_points;
  double block_distance = 0;
  ionic::Settings ionic;
  double prepacing_time = 0;
  std::list<Region> regions;

  /// Declares them in "Purkinje network", but for the regions.
  void declare(parameters::Section &keys);
  parameters::Section *section = nullptr;
};

/// The networks of the files and the grown trees as one, in elements of the chosen length. `tissue` is null if there is
/// none. Collective.
Network make_network(const Settings &settings, const fem::Space *tissue, MPI_Comm comm);

} // namespace tawara::purkinje
