#pragma once

#include <string>
#include <vector>

#include "tawara/fem/assembly.h"
#include "tawara/ionic/population.h"

namespace tawara::tissue {

/// A part of the tissue with its own cells and conductivities.
struct Volume {
  std::string label;
  std::vector<int> materials;
  bool conducting = true;
  Point conductivities; ///< Along f0, s0 and n0; m^2/s.
  ionic::Cell cell;     ///< At the start.
  bool implicit_current = false;
};

/// The volumes of a mesh, which together claim each of its materials once.
class Volumes {
public:
  /// The space must outlive them.
  Volumes(const fem::Space &space, std::vector<Volume> volumes);

  const std::vector<Volume> &list() const { return volumes_; }
  const Volume &of_cell(const Index cell) const { return volumes_[volume_of_cell_[cell]]; }

  /// 1 in the cells of the volumes that conduct, or of one volume, and 0 in the others.
  fem::CellWeight conducting_cells() const;
  fem::CellWeight cells_of(const Volume &volume) const;
  /// The owned nodes of a volume's cells, ascending.
  std::vector<Index> nodes_of(const Volume &volume) const;

  /// What the tissue's potential means: the conducting models' own scale if they share one, and volts otherwise.
  PotentialScale scale() const;

private:
  const fem::Space &space_;
  std::vector<Volume> volumes_;
  std::vector<std::uint16_t> volume_of_cell_;
};

} // namespace tawara::tissue
