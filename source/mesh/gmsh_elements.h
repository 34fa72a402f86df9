#pragma once

#include <optional>

#include "tawara/mesh/mesh.h"

namespace tawara::mesh::gmsh {

struct ElementType {
  std::optional<Shape> shape; ///< None for a point.
  int n_nodes = 0;            ///< The corners come first.
};

/// By Gmsh's number; null if that is unknown.
const ElementType *element_type(long long number);

/// Finds positions by the file's own numbers, which may have gaps and come in any order.
class Numbering {
public:
  /// Numbers may repeat.
  void assign(const std::vector<long long> &numbers, const std::vector<Index> &positions);
  std::optional<Index> find(long long number) const;
  /// A number that occurs twice, if there is one.
  std::optional<long long> repeated() const;

private:
  std::vector<std::pair<long long, Index>> sorted_;
};

/// Merges the cells that have the same corners, which is how one cell comes to be in several groups. The tag with the
/// fewest cells wins, so a scar shows through a group of the whole heart. Returns where each old cell is now.
std::vector<Index> merge_repeated(Cells &cells);

} // namespace tawara::mesh::gmsh
