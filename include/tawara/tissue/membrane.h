#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "tawara/ionic/population.h"
#include "tawara/tissue/lazy_cells.h"
#include "tawara/tissue/potential.h"
#include "tawara/tissue/scheme.h"
#include "tawara/tissue/volume.h"

namespace tawara::tissue {

/// The cells of every conducting volume at the owned nodes: the reaction half of a step.
///
/// A node where volumes meet has a cell of each. The first of these volumes holds the node, and the others visit it.
class Membrane {
public:
  struct Part {
    const Volume *volume = nullptr;
    std::vector<Index> nodes; ///< Of the cells: the nodes that it holds, then those that it visits, each ascending.
    Index n_held = 0;
    std::unique_ptr<ionic::Population> cells;
    std::optional<LazyCells> lazy;
    std::vector<double> visiting_v; ///< Its own v at the nodes that it visits.

    /// The position in `nodes` of an owned node, if the part has a cell there.
    std::optional<Index> cell_at(Index node) const;
  };

  /// The space and the volumes must outlive the membrane.
  Membrane(const fem::Space &space, const Volumes &volumes, const Scheme &scheme);

  /// Advances the cells, and gives the potential v that their currents alone lead to: at each node, by the volume that
  /// holds it. `stimulus` is I_app or empty, and `correction` what diffusion added to v in the step before.
  /// Returns the error of this rank's cell states, over what adaptive steps allow. If the potential diverges, throws a
  /// RunError that says where. Collective.
  double advance(const ionic::Bdf &bdf, double time, const Potential &potential, std::span<const double> stimulus,
                 std::span<const double> correction, std::span<double> v);

  /// Each part is a group, "cells_1" and on. `steps` are the lengths of the latest steps.
  void archive(Archive &archive, const ionic::Bdf::Steps &steps);

  std::vector<Part> &parts() { return parts_; }
  const std::vector<Part> &parts() const { return parts_; }

private:
  std::string describe_divergence(const Part &part, Index cell, double v, double time) const;

  const fem::Space &space_;
  PotentialScale scale_;
  int bdf_order_;
  std::vector<Part> parts_;
};

} // namespace tawara::tissue
