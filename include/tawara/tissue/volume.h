#pragma once

#include <string>
#include <vector>

#include "tawara/fem/assembly.h"
#include "tawara/ionic/population.h"

namespace tawara::tissue {

inline Tensor diagonal_tensor(const Point &d) { return {Point(d[0], 0, 0), Point(0, d[1], 0), Point(0, 0, d[2])}; }

/// A tensor for each cell, in the frame (f0, s0, n0).
using CellTensor = std::function<Tensor(Index cell)>;

/// A part of the tissue with its own cells and conductivities.
struct Volume {
  std::string label;
  std::vector<int> materials;
  bool conducting = true;    ///< Whether it has cells.
  bool is_bidomain = false;  ///< Whether those cells feel the extracellular potential.
  bool is_bath = false;      ///< It has no cells, and `extracellular` is its conductivity.
  bool is_augmented = false; ///< A monodomain that conducts faster along a bath.

  CellTensor diffusivity; ///< D, in m^2/s.
  Point conductivities;   ///< The mean of its diagonal.
  /// In S/m. Where only D was given, they have Clerc's ratios, and give chi Cm D in series.
  CellTensor intracellular, extracellular;
  CellTensor dipole_strength;  ///< For the pseudo-ECG: sigma_i, but chi Cm D in a monodomain that was given only D.
  fem::CellWeight capacitance; ///< chi Cm, in F/m^3.
  /// The thickness of a surface cell, the cross section of a line, and 1 for a solid.
  fem::CellWeight extent = [](Index) { return 1.; };
  /// What the equation is multiplied by in each cell: chi Cm relative to the usual, times the extent.
  fem::CellWeight weight = [](Index) { return 1.; };

  ionic::Cell cell; ///< At the start.
  bool implicit_current = false;
  /// Where cells of several types mix: the types after `cell`, and for each owned node 0 or 1 + its position there.
  std::vector<ionic::Cell> other_cells;
  std::vector<std::uint8_t> cell_types;
  std::vector<ionic::PopulationSetup::Variation> constant_fields; ///< With a value for each owned node.
  /// Initial values from fields, likewise: of the states whose positions the slots give, and of the potential in the
  /// model's own scale. They take the place of the cell's.
  std::vector<ionic::PopulationSetup::Variation> state_fields;
  std::vector<double> potential_field;

  const ionic::Cell &cell_at(const Index node) const {
    return other_cells.empty() || cell_types[node] == 0 ? cell : other_cells[cell_types[node] - 1];
  }
  double potential_at(const Index node) const {
    return potential_field.empty() ? cell_at(node).potential : potential_field[node];
  }
};

/// 1 in the cells of the volume's materials, and 0 in the others. The space must outlive it.
fem::CellWeight cells_of(const fem::Space &space, const Volume &volume);

/// The volumes of a mesh, which together claim each of its materials once.
class Volumes {
public:
  /// The space must outlive them.
  Volumes(const fem::Space &space, std::vector<Volume> volumes);

  const std::vector<Volume> &list() const { return volumes_; }
  const Volume &of_cell(const Index cell) const { return volumes_[volume_of_cell_[cell]]; }

  bool has_bidomain() const;

  /// Each volume's weight in its cells, and 0 in those that do not conduct.
  fem::CellWeight weight() const;
  /// Likewise for the extent.
  fem::CellWeight extent() const;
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
