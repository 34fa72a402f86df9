#include "tawara/linear/halo.h"

namespace tawara::linear {

Halo::Halo(MPI_Comm comm, const Index n_owned, std::vector<Neighbour> neighbours)
    : comm_(comm), n_owned_(n_owned), neighbours_(std::move(neighbours)) {
  for (const Neighbour &neighbour : neighbours_) {
    n_ghosts_ += neighbour.n_received;
    n_sent_ += neighbour.sent.size();
  }
}

void Halo::post(void *ghosts, const std::size_t item_bytes) const {
  constexpr int tag = 1;
  auto *incoming = static_cast<char *>(ghosts);
  const char *outgoing = buffer_.data();
  for (const Neighbour &neighbour : neighbours_) {
    const auto in_bytes = static_cast<int>(neighbour.n_received * item_bytes);
    const auto out_bytes = static_cast<int>(neighbour.sent.size() * item_bytes);
    if (in_bytes > 0)
      MPI_Irecv(incoming, in_bytes, MPI_BYTE, neighbour.rank, tag, comm_, &requests_.emplace_back());
    if (out_bytes > 0)
      MPI_Isend(outgoing, out_bytes, MPI_BYTE, neighbour.rank, tag, comm_, &requests_.emplace_back());
    incoming += in_bytes;
    outgoing += out_bytes;
  }
}

void Halo::end_update() const {
  if (!requests_.empty())
    MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
  requests_.clear();
}

} // namespace tawara::linear
