#pragma once

#include <functional>

#include "tawara/fem/space.h"

namespace tawara::fem {

/// Some cells of a space, as a space of their own. Its cells and nodes stay on their ranks and keep their numbers,
/// which therefore have gaps: it serves for solving, but not for writing files.
struct Subspace {
  Space space;
  std::vector<Index> cells, nodes; ///< Where each lies in the whole space, ascending.

  /// Values at its nodes, or at its owned nodes, in a vector for the `size` such nodes of the whole space.
  template <typename T>
  std::vector<T> spread(const std::vector<T> &values, const std::size_t size, const T &elsewhere = {}) const {
    std::vector<T> whole(size, elsewhere);
    for (std::size_t node = 0; node < values.size(); ++node)
      whole[nodes[node]] = values[node];
    return whole;
  }
};

/// At least one cell must be kept, on some rank. Collective.
Subspace make_subspace(const Space &whole, const std::function<bool(Index cell)> &keeps);

} // namespace tawara::fem
