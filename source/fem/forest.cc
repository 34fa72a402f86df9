#include "fem/forest.h"

#include <p8est_bits.h>
#include <p8est_extended.h>
#include <p8est_ghost.h>

#include <memory>

#include "fem/buckets.h"
#include "fem/partition.h"
#include "fem/subdivision.h"
#include "tawara/mesh/refine.h"

namespace tawara::fem {
namespace {

template <typename T>
using Owned = std::unique_ptr<T, void (*)(T *)>;

Owned<p8est_connectivity_t> connect(const mesh::Mesh &coarse) {
  Owned<p8est_connectivity_t> trees(
      p8est_connectivity_new(static_cast<p4est_topidx_t>(coarse.points.size()),
                             static_cast<p4est_topidx_t>(coarse.cells.size()), 0, 0, 0, 0),
      p8est_connectivity_destroy);
  for (std::size_t vertex = 0; vertex < coarse.points.size(); ++vertex)
    std::copy_n(coarse.points[vertex].begin(), 3, trees->vertices + 3 * vertex);
  constexpr std::array vtk_corner{0, 1, 3, 2, 4, 5, 7, 6};
  for (std::size_t tree = 0; tree < coarse.cells.size(); ++tree) {
    for (int corner = 0; corner < P8EST_CHILDREN; ++corner)
      trees->tree_to_vertex[P8EST_CHILDREN * tree + corner] =
          static_cast<p4est_topidx_t>(coarse.cells[tree][vtk_corner[corner]]);
    for (int face = 0; face < P8EST_FACES; ++face) { // Each face starts as a boundary.
      trees->tree_to_tree[P8EST_FACES * tree + face] = static_cast<p4est_topidx_t>(tree);
      trees->tree_to_face[P8EST_FACES * tree + face] = static_cast<std::int8_t>(face);
    }
  }
  p8est_connectivity_complete(trees.get());
  return trees;
}

struct Share {
  std::vector<GlobalIndex> first_cells; ///< Of each rank, and after the last.
  std::vector<GlobalIndex> cells;       ///< This rank's, and all that touch them; ascending.
};

void balance(p8est_t &forest, const mesh::Mesh &coarse, const MaterialCosts &costs) {
  const std::map<int, int> by_material = material_weights(coarse, costs);
  if (by_material.empty())
    return;
  std::vector<int> by_tree = coarse.cells.tags;
  for (int &entry : by_tree)
    entry = by_material.at(entry);
  forest.user_pointer = by_tree.data();
  p8est_partition(&forest, 0, [](p8est_t *self, const p4est_topidx_t tree, p8est_quadrant_t * /*cell*/) {
    return static_cast<const int *>(self->user_pointer)[tree];
  });
  forest.user_pointer = nullptr;
}

Share share_cells(MPI_Comm comm, const Subdivision &subdivision, const MaterialCosts &costs) {
  sc_set_log_defaults(nullptr, nullptr, SC_LP_ERROR);
  const int levels = subdivision.levels(), rank = mpi::rank(comm);
  const auto trees = connect(subdivision.coarse());
  const Owned<p8est_t> forest(p8est_new_ext(comm, trees.get(), 0, levels, 1, 0, nullptr, nullptr), p8est_destroy);
  balance(*forest, subdivision.coarse(), costs);
  const Owned<p8est_ghost_t> layer(p8est_ghost_new(forest.get(), P8EST_CONNECT_FULL), p8est_ghost_destroy);

  Share share{{forest->global_first_quadrant, forest->global_first_quadrant + mpi::size(comm) + 1}, {}};
  for (std::size_t k = 0; k < layer->ghosts.elem_count; ++k) {
    const p8est_quadrant_t *ghost = p8est_quadrant_array_index(&layer->ghosts, k);
    share.cells.push_back((GlobalIndex{ghost->p.piggy3.which_tree} << (3 * levels)) +
                          static_cast<GlobalIndex>(p8est_quadrant_linear_id(ghost, levels)));
  }
  const auto own = share.cells.insert(share.cells.begin() + layer->proc_offsets[rank], forest->local_num_quadrants, 0);
  std::iota(own, own + forest->local_num_quadrants, share.first_cells[rank]);
  return share;
}

Piece by_p4est(MPI_Comm comm, const Subdivision &subdivision, const MaterialCosts &costs) {
  Share share = share_cells(comm, subdivision, costs);
  const auto rank_of = [&first = share.first_cells](const GlobalIndex cell) {
    return static_cast<int>(std::upper_bound(first.begin(), first.end(), cell) - first.begin() - 1);
  };
  Piece piece;
  mpi::agree_on_errors(comm, [&] { piece = trim(comm, subdivision.build(std::move(share.cells), rank_of)); });
  return piece;
}

} // namespace

Piece refine_hexahedra(MPI_Comm comm, mesh::Mesh coarse, const int refinements, const Partitioner partitioner,
                       const MaterialCosts &costs) {
  // A rank has at most an eighth of the cells, or one refinement less, for each factor of 8 in the ranks.
  int levels_held = refinements;
  for (int ranks = mpi::size(comm); ranks >= 8 && levels_held > 0; ranks /= 8)
    --levels_held;
  mpi::on_root(comm, [&] { mesh::require_room_to_refine(coarse, levels_held); });

  const bool shared = mpi::size(comm) > 1 && partitioner == Partitioner::automatic;
  if (shared)
    broadcast(comm, coarse);
  std::unique_ptr<Subdivision> subdivision;
  mpi::agree_on_errors(comm, [&] {
    if (shared || mpi::rank(comm) == 0)
      subdivision = std::make_unique<Subdivision>(std::move(coarse), refinements);
  });
  if (shared && subdivision->is_manifold()) {
    Piece piece = by_p4est(comm, *subdivision, costs);
    // A missing ghost would silently spoil rows of the matrices.
    if (!mpi::any(comm, !subdivision->is_complete(piece, mpi::rank(comm))))
      return piece;
  }

  mesh::Mesh fine;
  mpi::on_root(comm, [&] {
    mesh::require_room_to_refine(subdivision->coarse(), refinements);
    fine = subdivision->build(sequence<GlobalIndex>(subdivision->n_cells()), [](GlobalIndex) { return 0; }).mesh;
  });
  subdivision.reset();
  return distribute(comm, std::move(fine), partitioner, costs);
}

} // namespace tawara::fem
