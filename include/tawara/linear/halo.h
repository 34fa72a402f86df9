#pragma once

#include <span>
#include <vector>

#include "tawara/base/mpi.h"

namespace tawara::linear {

/// How nodal vectors are spread over the ranks. A rank's entries are those it owns, then copies of other ranks'
/// entries (ghosts), grouped by owner.
class Halo {
public:
  struct Neighbour {
    int rank = 0;
    std::vector<Index> sent; ///< Owned entries, in the order of the neighbour's ghosts.
    Index n_received = 0;
  };

  Halo() = default;
  /// Ghosts lie in the order of `neighbours`.
  Halo(MPI_Comm comm, Index n_owned, std::vector<Neighbour> neighbours);

  MPI_Comm comm() const { return comm_; }
  Index n_owned() const { return n_owned_; }
  Index n_ghosts() const { return n_ghosts_; }
  Index size() const { return n_owned_ + n_ghosts_; }
  const std::vector<Neighbour> &neighbours() const { return neighbours_; }

  /// Copies the owners' values into the ghosts, for a vector of size() plain values.
  template <typename Vector>
  void update(Vector &values) const {
    begin_update(values.data(), values.data() + n_owned_);
    end_update();
  }

  /// The same in two halves, so that work can overlap the exchange. One exchange may be under way at a time.
  template <typename T>
  void begin_update(const T *owned, T *ghosts) const {
    buffer_.resize(n_sent_ * sizeof(T));
    auto *packed = reinterpret_cast<T *>(buffer_.data());
    for (const Neighbour &neighbour : neighbours_)
      for (const Index entry : neighbour.sent)
        *packed++ = owned[entry];
    post(ghosts, sizeof(T));
  }
  void end_update() const;

private:
  void post(void *ghosts, std::size_t item_bytes) const;

  MPI_Comm comm_ = MPI_COMM_SELF;
  Index n_owned_ = 0, n_ghosts_ = 0;
  std::size_t n_sent_ = 0;
  std::vector<Neighbour> neighbours_;
  mutable std::vector<char> buffer_;
  mutable std::vector<MPI_Request> requests_;
};

} // namespace tawara::linear
