#include "chains.h"

#include <limits>

namespace tawara::purkinje {

Chains::Chains(const Network &network, const Sides &sides, const std::vector<Cable::Terminal> &terminals) {
  constexpr Index none = std::numeric_limits<Index>::max();
  const auto node_of = [&](const Index side) { return network.elements[side / 2].ends[side % 2]; };
  std::vector<bool> is_joint(network.points.size());
  for (Index node = 0; node < is_joint.size(); ++node)
    is_joint[node] = sides.at(node).size() != 2;
  for (const Cable::Terminal &terminal : terminals)
    is_joint[terminal.node] = true;

  slots.assign(2 * network.elements.size(), none);
  const auto follow = [&](Index side) {
    for (bool has_ended = false; !has_ended;) {
      slots[side] = leaving.size();
      leaving.push_back(side);
      slots[side ^ 1] = leaving.size();
      const std::span<const Index> ahead = sides.at(node_of(side ^ 1));
      has_ended = is_joint[node_of(side ^ 1)];
      side = ahead.front() == (side ^ 1) ? ahead.back() : ahead.front();
    }
    leaving.push_back(none);
    starts.push_back(leaving.size());
  };
  // Chains come in the order of the elements, as the ghosts do. Only rings are left for the second pass.
  for (const bool rings : {false, true})
    for (Index side = 0; side < slots.size(); ++side)
      if (slots[side] == none && (rings || is_joint[node_of(side)])) {
        is_joint[node_of(side)] = true;
        follow(side);
      }
  for (Index node = 0; node < is_joint.size(); ++node)
    if (is_joint[node])
      joints.push_back(node);
}

} // namespace tawara::purkinje
