#include "tawara/purkinje/network.h"

#include <numeric>
#include <queue>

namespace tawara::purkinje {

Sides::Sides(const Network &network) : starts_(network.points.size() + 1), sides_(2 * network.elements.size()) {
  for (const Network::Element &element : network.elements)
    for (const Index node : element.ends)
      ++starts_[node + 1];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  std::vector<Index> next = starts_;
  for (Index side = 0; side < sides_.size(); ++side)
    sides_[next[network.elements[side / 2].ends[side % 2]]++] = side;
}

/// Dijkstra's method.
std::vector<double> distances_along(const Network &network, const std::vector<Index> &sources) {
  using Visit = std::pair<double, Index>;
  const Sides sides(network);
  std::vector<double> distances(network.points.size(), HUGE_VAL);
  std::priority_queue<Visit, std::vector<Visit>, std::greater<>> queue;
  for (const Index source : sources)
    queue.emplace(0, source);
  while (!queue.empty()) {
    const auto [distance, node] = queue.top();
    queue.pop();
    if (distance >= distances[node])
      continue;
    distances[node] = distance;
    for (const Index side : sides.at(node)) {
      const Network::Element &element = network.elements[side / 2];
      queue.emplace(distance + network.length(element), element.ends[1 - side % 2]);
    }
  }
  return distances;
}

} // namespace tawara::purkinje
