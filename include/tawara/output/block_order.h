#pragma once

#include <span>
#include <vector>

#include "tawara/base/mpi.h"

namespace tawara::output {

/// Moves values between the ranks that own them and the order of a file, which does not depend on the ranks: there
/// items lie by their numbers, and each rank holds one contiguous block.
class BlockOrder {
public:
  /// `numbers` are those of this rank's items. Over all ranks they are distinct and not negative; they may have gaps,
  /// as those of one volume's nodes do, which the file closes. Collective.
  BlockOrder(MPI_Comm comm, std::span<const GlobalIndex> numbers);

  GlobalIndex n_total() const { return n_total_; }
  /// Where this rank's block starts, and its length.
  GlobalIndex first() const { return first_; }
  std::size_t size() const { return arrived_.size(); }

  /// This rank's block, from `width` values for each of its items. Further values (ghosts) are ignored. Collective.
  template <typename T>
  std::vector<T> to_block(const std::span<const T> items, const std::size_t width = 1) const {
    std::vector<T> block(size() * width);
    move(items.data(), block.data(), width * sizeof(T), true);
    return block;
  }

  /// The way back. Collective.
  template <typename T>
  std::vector<T> from_block(const std::span<const T> block, const std::size_t width = 1) const {
    std::vector<T> items(sent_.size() * width);
    move(block.data(), items.data(), width * sizeof(T), false);
    return items;
  }

private:
  void move(const void *from, void *to, std::size_t item_bytes, bool towards_block) const;

  MPI_Comm comm_;
  GlobalIndex n_total_ = 0, first_ = 0;
  std::vector<Index> sent_;    ///< Own items, in the order in which they leave.
  std::vector<Index> arrived_; ///< Places in the block, in the order in which items arrive.
  std::vector<int> sent_counts_, arrived_counts_;
};

} // namespace tawara::output
