#pragma once

#include "tawara/purkinje/cable.h"

namespace tawara::purkinje {

/// A network cut into unbranched chains, which end at joints: tips, branch points, terminals and one node of each ring.
///
/// A chain of n elements takes n + 1 consecutive slots, one for each node along it. So a joint has a slot for each
/// side.
struct Chains {
  Chains(const Network &network, const Sides &sides, const std::vector<Cable::Terminal> &terminals);

  std::vector<Index> joints;
  std::vector<Index> starts{0}; ///< The first slot of each chain, and then the number of slots.
  std::vector<Index> leaving;   ///< The side by which the chain leaves each slot but its last.
  std::vector<Index> slots;     ///< Of each side.

  /// 1 if the side leaves its node in the direction of its chain, and otherwise -1.
  int sign(const Index side) const { return slots[side] < slots[side ^ 1] ? 1 : -1; }
};

} // namespace tawara::purkinje
