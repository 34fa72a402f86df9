#include "block.h"

#include <algorithm>

#include "tawara/base/error.h"
#include "tawara/base/log.h"

namespace tawara::purkinje {
namespace {

double distance_to(const Network &network, const Network::Element &element, const Point &point) {
  const Point &a = network.points[element.ends[0]], along = network.points[element.ends[1]] - a;
  return norm(a + std::clamp(dot(point - a, along) / dot(along, along), 0., 1.) * along - point);
}

void mark_points(const Settings::Strands &given, const Network &network, std::vector<bool> &is_blocked) {
  const parameters::Section &keys = given.section->section("Block");
  if (given.block_points.empty() && keys.key("Distance").is_changed())
    keys.key("Distance").warn("this has no effect, since there are no Points.");
  for (const Point &point : given.block_points) {
    std::vector<double> distances;
    distances.reserve(network.elements.size());
    for (const Network::Element &element : network.elements)
      distances.push_back(distance_to(network, element, point));
    const double least = std::ranges::min(distances);
    if (least > std::max(given.block_distance, reach_of(network)))
      keys.key("Points").fail(fmt::format("{} is {:.3g} mm from the nearest strand. Give it in metres, after scaling.",
                                          log::in_mm(point), 1e3 * least));
    // At a node, all its elements are as near but for rounding.
    for (std::size_t k = 0; k < distances.size(); ++k)
      if (distances[k] <= std::max(given.block_distance, least + 1e-7))
        is_blocked[k] = true;
  }
}

void drop_unused_nodes(Network &network) {
  constexpr Index none = -1;
  std::vector<Index> numbers(network.points.size(), none);
  for (const Network::Element &element : network.elements)
    numbers[element.ends[0]] = numbers[element.ends[1]] = 0;
  Index count = 0;
  for (Index node = 0; node < numbers.size(); ++node)
    if (numbers[node] != none) {
      network.points[count] = network.points[node];
      numbers[node] = count++;
    }
  network.points.resize(count);
  for (Network::Element &element : network.elements)
    element.ends = {numbers[element.ends[0]], numbers[element.ends[1]]};
  for (std::vector<Index> *nodes : {&network.roots, &network.leaves})
    for (Index &node : *nodes)
      node = numbers[node];
  std::erase(network.leaves, none);
}

} // namespace

double reach_of(const Network &network) {
  Bounds bounds;
  for (const Point &point : network.points)
    bounds.include(point);
  double longest = 0;
  for (const Network::Element &element : network.elements)
    longest = std::max(longest, network.length(element));
  return std::max({5e-3, 0.1 * norm(bounds.size()), longest});
}

void block(const Settings::Strands &given, std::vector<bool> is_blocked, Network &network) {
  mark_points(given, network, is_blocked);
  const auto n_blocked = std::count(is_blocked.begin(), is_blocked.end(), true);
  if (n_blocked == 0)
    return;

  std::vector<Network::Element> kept;
  for (std::size_t k = 0; k < is_blocked.size(); ++k) {
    const Network::Element &element = network.elements[k];
    if (!is_blocked[k])
      kept.push_back(element);
    for (const int end : {0, 1})
      if (is_blocked[k] && std::ranges::count(network.roots, element.ends[end]) > 0) {
        kept.emplace_back(element).ends[1 - end] = network.points.size();
        network.points.push_back(network.points[element.ends[1 - end]]);
      }
  }
  network.elements = std::move(kept);
  drop_unused_nodes(network);
  log::info(fmt::format("Block     {} elements of the network are cut out, and no root reaches {} of the {} nodes",
                        n_blocked, std::ranges::count(distances_along(network, network.roots), HUGE_VAL),
                        network.points.size()));
}

} // namespace tawara::purkinje
