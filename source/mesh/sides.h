#pragma once

#include <algorithm>

#include "tawara/mesh/repair.h"

namespace tawara::mesh {

inline bool contains(const std::span<const Index> corners, const Index point) {
  return std::find(corners.begin(), corners.end(), point) != corners.end();
}

/// The cells around each point, ascending. They must outlive it.
class Incidence {
public:
  Incidence(const Cells &cells, std::size_t n_points);

  std::span<const Index> operator[](const Index point) const {
    return {around_.data() + starts_[point], around_.data() + starts_[point + 1]};
  }
  /// How many cells of a higher dimension than `shape` have all these corners.
  int count_holders(Shape shape, std::span<const Index> corners) const;

private:
  const Cells &cells_;
  std::vector<std::size_t> starts_;
  std::vector<Index> around_;
};

/// The sides that belong to one cell only among those of the highest dimension, facing outwards. The tag of each is
/// the number of its cell.
Cells outer_sides(const Mesh &mesh);

/// Replaces the cells. Each new one takes the fields of its parent among the old.
void replace_cells(Mesh &mesh, Cells cells, std::span<const Index> parents);
/// Keeps these cells only, with their fields.
void keep_cells(Mesh &mesh, std::span<const Index> kept);

} // namespace tawara::mesh
