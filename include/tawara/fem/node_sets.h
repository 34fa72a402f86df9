#pragma once

#include <functional>

#include "tawara/fem/space.h"

/// Sets of nodes. Everything here is collective, and does not depend on the number of ranks.
namespace tawara::fem {

/// 1 at the members and 0 at the other nodes, ghosts included.
using NodeSet = std::vector<char>;

/// The nodes on the facets that have one of the tags.
NodeSet boundary_nodes(const Space &space, const std::vector<int> &tags);

/// The nodes of the cells in which `cells` is not zero.
NodeSet cell_nodes(const Space &space, const std::function<double(Index cell)> &cells);

/// The nodes of `within` that a chain of its nodes, each sharing a cell with the next, joins to one of the seeds.
NodeSet connected_nodes(const Space &space, const NodeSet &seeds, const NodeSet &within);

/// The mean position of a set that is not empty.
Point centre(const Space &space, const NodeSet &nodes);

struct Vertex {
  GlobalIndex number = -1; ///< Of its node; -1 if there is none.
  Point position;
};

/// The mesh's vertex of least cost, which is infinite for those that may not be chosen. Costs within `tolerance` are
/// equal, and the lowest number wins.
Vertex cheapest_vertex(const Space &space, const std::function<double(Index node)> &cost, double tolerance);

} // namespace tawara::fem
