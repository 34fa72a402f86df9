#include "tawara/output/block_order.h"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace tawara::output {

BlockOrder::BlockOrder(MPI_Comm comm, const std::span<const GlobalIndex> numbers)
    : comm_(comm), sent_(numbers.size()), sent_counts_(mpi::size(comm)) {
  const GlobalIndex largest = mpi::max(comm, numbers.empty() ? 0 : *std::max_element(numbers.begin(), numbers.end()));
  const GlobalIndex numbers_per_rank = largest / mpi::size(comm) + 1;

  // Items leave in the order of their numbers, which is also that of their destinations.
  std::iota(sent_.begin(), sent_.end(), 0);
  std::sort(sent_.begin(), sent_.end(), [&](const Index a, const Index b) { return numbers[a] < numbers[b]; });
  std::vector<GlobalIndex> leaving;
  leaving.reserve(numbers.size());
  for (const Index item : sent_) {
    leaving.push_back(numbers[item]);
    ++sent_counts_[numbers[item] / numbers_per_rank];
  }
  arrived_counts_ = mpi::exchange_counts(comm, sent_counts_);
  std::vector<GlobalIndex> arriving(std::accumulate(arrived_counts_.begin(), arrived_counts_.end(), std::size_t{0}));
  mpi::exchange_items(comm, sizeof(GlobalIndex), leaving.data(), sent_counts_, arriving.data(), arrived_counts_);

  std::vector<Index> by_number(arriving.size());
  std::iota(by_number.begin(), by_number.end(), 0);
  std::stable_sort(by_number.begin(), by_number.end(),
                   [&](const Index a, const Index b) { return arriving[a] < arriving[b]; });
  arrived_.resize(arriving.size());
  for (Index place = 0; place < by_number.size(); ++place)
    arrived_[by_number[place]] = place;

  first_ = mpi::sum_before(comm, static_cast<GlobalIndex>(size()));
  n_total_ = mpi::sum(comm, static_cast<GlobalIndex>(size()));
}

void BlockOrder::move(const void *from, void *to, const std::size_t item_bytes, const bool towards_block) const {
  const std::vector<Index> &sources = towards_block ? sent_ : arrived_, &targets = towards_block ? arrived_ : sent_;
  std::vector<char> outgoing(sources.size() * item_bytes), incoming(targets.size() * item_bytes);
  for (std::size_t k = 0; k < sources.size(); ++k)
    std::memcpy(&outgoing[k * item_bytes], static_cast<const char *>(from) + sources[k] * item_bytes, item_bytes);
  mpi::exchange_items(comm_, item_bytes, outgoing.data(), towards_block ? sent_counts_ : arrived_counts_,
                      incoming.data(), towards_block ? arrived_counts_ : sent_counts_);
  for (std::size_t k = 0; k < targets.size(); ++k)
    std::memcpy(static_cast<char *>(to) + targets[k] * item_bytes, &incoming[k * item_bytes], item_bytes);
}

} // namespace tawara::output
