#pragma once

#include <span>
#include <vector>

#include "tawara/linear/halo.h"
#include "tawara/mesh/mesh.h"

namespace tawara::fem {

/// One rank's part of a continuous Lagrange space, as plain arrays.
///
/// A rank holds every cell that touches a node it owns, so rows of operators are assembled with no communication.
struct Space {
  int degree = 1;

  /// This rank's cells, with their tags, facets, fields and names.
  mesh::Mesh mesh;
  std::vector<GlobalIndex> vertex_numbers, cell_numbers; ///< In the whole mesh; the same on any number of ranks.
  std::vector<char> cell_is_owned;                       ///< True on exactly one of the ranks that hold a cell.

  linear::Halo halo;                ///< Of the nodes: owned ones first, then ghosts.
  std::vector<Point> points;        ///< Of the nodes.
  std::vector<GlobalIndex> numbers; ///< Of the nodes: 0 to n_nodes - 1, the same on any number of ranks.
  std::vector<Index> vertex_nodes;  ///< The node at each of mesh.points.

  std::vector<std::size_t> node_starts{0}; ///< Where each cell's nodes begin, and the last one's end.
  std::vector<Index> cell_nodes;

  GlobalIndex n_nodes = 0, n_cells = 0; ///< Over all ranks, as is everything below.
  Bounds bounds;
  struct {
    double shortest = 0, mean = 0, longest = 0;
  } edge_length;
  std::vector<int> materials, boundaries; ///< The tags present, ascending.

  MPI_Comm comm() const { return halo.comm(); }
  Index n_owned() const { return halo.n_owned(); }
  /// A cell's nodes, in the order of its Element's shape functions.
  std::span<const Index> nodes(const Index cell) const {
    return {cell_nodes.data() + node_starts[cell], cell_nodes.data() + node_starts[cell + 1]};
  }
};

} // namespace tawara::fem
