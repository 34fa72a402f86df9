#pragma once

#include <algorithm>

#include "tawara/fem/discretization.h"

namespace tawara::fem {

/// One rank's share of a mesh: every cell that touches a vertex it owns. Vertices and cells ascend by number, so
/// comparing their local indices gives the same answer on every rank.
struct Piece {
  mesh::Mesh mesh;
  std::vector<GlobalIndex> vertex_numbers, cell_numbers;
  std::vector<int> vertex_owners;

  int cell_owner(const Index cell) const {
    const auto corners = mesh.cells[cell];
    return vertex_owners[*std::min_element(corners.begin(), corners.end())];
  }
};

/// Partitions rank 0's mesh and hands out the pieces. Collective.
Piece distribute(MPI_Comm comm, mesh::Mesh whole, Partitioner partitioner, const MaterialCosts &costs);

/// Reads or fills the next bytes of a stream.
using Transfer = std::function<void(void *data, std::size_t count)>;

/// Passes all of the object through a stream, in either direction. One that is to be filled must start empty.
void carry(Piece &piece, const Transfer &transfer);
void carry(mesh::Mesh &mesh, const Transfer &transfer);

/// Gives every rank a copy of rank 0's mesh. Collective.
void broadcast(MPI_Comm comm, mesh::Mesh &mesh);

/// Drops the cells that touch no vertex of this rank. Does not communicate.
Piece trim(MPI_Comm comm, const Piece &larger);

/// Numbers and orders the nodes and cells of the pieces. Collective.
Space space_on(MPI_Comm comm, Piece piece, int degree);

/// The chosen cells, in that order.
mesh::Cells pick_cells(const mesh::Cells &cells, std::span<const Index> chosen);
std::vector<mesh::Field> pick_fields(const std::vector<mesh::Field> &fields, std::span<const Index> chosen);

} // namespace tawara::fem
