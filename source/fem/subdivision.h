#pragma once

#include <functional>

#include "fem/piece.h"

namespace tawara::fem {

/// A mesh of hexahedra, each cut into 8^levels, of which any part can be built without the rest.
///
/// Each coarse cell is a tree, whose fine cells are numbered along the Morton curve as in p4est. Fine vertices are
/// numbered by the coarse vertex, edge, face or cell that they lie in, so coarse vertices keep their numbers.
class Subdivision {
public:
  Subdivision(mesh::Mesh coarse, int levels);

  /// With its cells in spatial order, so that runs of fine cells are compact.
  const mesh::Mesh &coarse() const { return coarse_; }
  int levels() const { return levels_; }
  GlobalIndex n_cells() const { return GlobalIndex{coarse_.cells.size()} << (3 * levels_); }

  /// Whether no cell is inside out, no face has over two cells, and the cells around each edge and vertex hang together
  /// by faces. Otherwise p4est 2.2 misses ghosts, or waits for them for ever.
  bool is_manifold() const;

  /// The fine cells with these ascending numbers. A vertex goes to the rank of the lowest cell around it.
  Piece build(std::vector<GlobalIndex> cells, const std::function<int(GlobalIndex cell)> &rank_of) const;

  /// Whether a piece has every cell around the vertices of that rank.
  bool is_complete(const Piece &piece, int rank) const;

private:
  /// Steps of fine cells along the axes of a tree.
  using Steps = std::array<int, 3>;

  /// A coarse vertex, edge, face or cell, as one of the 27 parts of a tree.
  struct Part {
    Index tree = 0;
    int slot = 0;
  };

  /// The fine vertex at some steps within a part has the number base + strides . steps.
  struct Chart {
    GlobalIndex base = 0;
    std::array<GlobalIndex, 3> strides{};
  };
  using Atlas = std::array<Chart, 27>;

  Index entity(const Part part) const { return entities_[27 * std::size_t{part.tree} + part.slot]; }
  Chart chart(Part part) const;
  Atlas atlas(Index tree) const;
  GlobalIndex vertex_at(const Atlas &atlas, const Steps &steps) const;

  template <typename Visit>
  void for_corners(const std::vector<GlobalIndex> &cells, const Visit &visit) const;
  void add_vertices(Piece &piece, const std::function<int(GlobalIndex cell)> &rank_of) const;
  void add_facets(Piece &piece) const;
  std::vector<GlobalIndex> split_facet(Index facet, Index tree) const;

  mesh::Mesh coarse_;
  int levels_, side_;
  std::vector<Index> entities_;           ///< The coarse vertex, edge, face or cell in each slot of each tree.
  std::vector<Part> first_parts_;         ///< Of each entity: where it is in its lowest tree.
  std::vector<int> n_trees_;              ///< Around each entity.
  std::vector<GlobalIndex> first_vertex_; ///< Of each entity, and after the last.
};

} // namespace tawara::fem
