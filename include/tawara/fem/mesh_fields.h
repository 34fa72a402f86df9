#pragma once

#include "tawara/fem/assembly.h"
#include "tawara/parameters/section.h"

namespace tawara::fem {

/// A scalar field of the mesh, at its points or its cells, within a region.
class ScalarField {
public:
  /// Finds the field by name. It must be finite and at least `lowest` in the cells of non-zero weight; otherwise an
  /// InputError by `key` is thrown on every rank. The space must outlive the field. Collective.
  ScalarField(const Space &space, const std::string &name, const parameters::Key &key, CellWeight region,
              double lowest);

  /// The cell's value, or the mean over its corners.
  double in_cell(Index cell) const;
  /// For each owned node of the region: the interpolated value, or the mean over the region's cells around it.
  std::vector<double> at_nodes() const;

private:
  const Space *space_;
  CellWeight region_;
  const mesh::Field *field_ = nullptr;
  bool at_points_ = false;
};

} // namespace tawara::fem
