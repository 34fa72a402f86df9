#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "tawara/fem/space.h"

namespace tawara::output {

/// Triangles and lines to draw.
struct Drawing {
  struct Piece {
    std::array<Index, 3> corners{}; ///< A line repeats its second end.
    bool is_scar = false;
  };

  std::vector<Point> points;
  std::vector<Piece> pieces;
  bool is_reduced = false; ///< Whether it is coarser than the mesh.
};

/// What can be seen of a mesh from outside: the boundary of its solids, its surfaces and its lines.
///
/// Where that has too many nodes, those in each box of a grid are merged into one of them (the vertex clustering of
/// Rossignac and Borrel). Each rank does so with its own part, so that none ever holds the whole.
class Surface {
public:
  enum class Look { hidden, tissue, scar };

  /// `look` is asked for every cell of this rank. The drawing has at most twice as many pieces as `max_points`.
  /// Collective.
  Surface(const fem::Space &space, const std::function<Look(Index cell)> &look, GlobalIndex max_points);

  MPI_Comm comm() const { return comm_; }
  /// Empty except on rank 0.
  const Drawing &drawing() const { return drawing_; }
  /// The owned nodes that are points of the drawing.
  const std::vector<Index> &nodes() const { return nodes_; }

  /// From a value for each of nodes() to one for each point of the drawing, on rank 0. Collective.
  template <typename T>
  std::vector<T> gather(const std::vector<T> &values) const {
    const std::vector<T> received = on_first_rank(values);
    std::vector<T> ordered(received.size());
    for (std::size_t k = 0; k < received.size(); ++k)
      ordered[places_[k]] = received[k];
    return ordered;
  }

private:
  template <typename T>
  std::vector<T> on_first_rank(const std::vector<T> &items) const {
    std::vector<std::vector<T>> outgoing(mpi::size(comm_));
    outgoing[0] = items;
    std::vector<T> all;
    for (const std::vector<T> &part : mpi::exchange(comm_, outgoing))
      all.insert(all.end(), part.begin(), part.end());
    return all;
  }

  MPI_Comm comm_;
  Drawing drawing_;
  std::vector<Index> nodes_;
  std::vector<Index> places_; ///< On rank 0, the point for each of every rank's nodes().
};

} // namespace tawara::output
