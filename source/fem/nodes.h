#pragma once

#include "fem/piece.h"

namespace tawara::fem {

/// The nodes of a piece's cells: its vertices, then the others. Each of those hangs on its anchor, the lowest vertex
/// of the edge, face or cell that it lies in, and has the same owner.
struct Nodes {
  std::vector<Point> points;
  std::vector<Index> anchors;
  std::vector<std::size_t> starts; ///< Where each cell's nodes begin, and the last one's end.
  std::vector<Index> of_cells;
  std::vector<GlobalIndex> numbers; ///< Set for the owned nodes only.
};

/// Finds and numbers the nodes. Collective.
Nodes find_nodes(MPI_Comm comm, const Piece &piece, int degree);

} // namespace tawara::fem
