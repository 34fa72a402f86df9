#include "tawara/output/surface.h"

#include <algorithm>
#include <tuple>
#include <unordered_map>

#include "outside.h"

namespace tawara::output {
namespace {

/// A node that offers to stand for its cluster. The one nearest to the centre does, so values are never averaged.
struct Candidate {
  GlobalIndex cluster;
  double distance;
  GlobalIndex number;
  Point point;

  auto order() const { return std::tie(cluster, distance, number); }
};

/// A piece between clusters, with its corners in ascending order.
struct Link {
  std::array<GlobalIndex, 3> clusters;
  GlobalIndex is_scar;

  auto order() const { return std::tie(clusters[0], clusters[1], clusters[2], is_scar); }
};

template <typename Item, typename Member>
void keep_first_of_each(std::vector<Item> &items, Member Item::*key) {
  std::sort(items.begin(), items.end(), [](const Item &a, const Item &b) { return a.order() < b.order(); });
  items.erase(std::unique(items.begin(), items.end(), [&](const Item &a, const Item &b) { return a.*key == b.*key; }),
              items.end());
}

/// A spacing of 0 gives each node its own cluster. Centres lie on the sides of the bounds, so a box keeps its edges.
Candidate candidate(const fem::Space &space, const Index node, const double spacing) {
  const Point &point = space.points[node];
  if (spacing == 0)
    return {space.numbers[node], 0, space.numbers[node], point};
  constexpr GlobalIndex per_axis = 1 << 20;
  Candidate result{0, 0, space.numbers[node], point};
  for (int d = 0; d < 3; ++d) {
    const double size = space.bounds.size()[d];
    const double intervals = std::clamp(std::round(size / spacing), 1., per_axis - 1.);
    const double position = size > 0 ? std::clamp((point[d] - space.bounds.lower[d]) / size, 0., 1.) * intervals : 0;
    const double offset = (position - std::round(position)) * size / intervals;
    result.cluster = result.cluster * per_axis + std::llround(position);
    result.distance += offset * offset;
  }
  return result;
}

struct Clusters {
  std::vector<Candidate> candidates;
  std::vector<Link> links;
};

Clusters cluster(const fem::Space &space, const std::vector<Drawing::Piece> &pieces, const double spacing) {
  Clusters result;
  std::vector<GlobalIndex> cluster_of(space.points.size(), -1);
  for (const auto &[corners, is_scar] : pieces) {
    std::array<GlobalIndex, 3> ends{};
    for (int k = 0; k < 3; ++k) {
      if (cluster_of[corners[k]] < 0)
        cluster_of[corners[k]] = result.candidates.emplace_back(candidate(space, corners[k], spacing)).cluster;
      ends[k] = cluster_of[corners[k]];
    }
    std::sort(ends.begin(), ends.end());
    const bool is_line = corners[1] == corners[2];
    if (is_line)
      ends[1] = ends[2];
    if (ends[0] != ends[1] && (is_line || ends[1] != ends[2]))
      result.links.push_back({ends, is_scar ? 1 : 0});
  }
  keep_first_of_each(result.candidates, &Candidate::cluster);
  keep_first_of_each(result.links, &Link::clusters);
  return result;
}

/// That at which the pieces would have about so many points. Collective.
double first_spacing(const fem::Space &space, const std::vector<Drawing::Piece> &pieces, const double n_points) {
  double area = 0, length = 0;
  for (const Drawing::Piece &piece : pieces) {
    const auto [a, b, c] = piece.corners;
    const Point edge = space.points[b] - space.points[a];
    if (b == c)
      length += norm(edge);
    else
      area += norm(cross(edge, space.points[c] - space.points[a])) / 2;
  }
  area = mpi::sum(space.comm(), area);
  length = mpi::sum(space.comm(), length);
  return std::max({std::sqrt(area / n_points), length / n_points, 1e-6 * norm(space.bounds.size())});
}

} // namespace

Surface::Surface(const fem::Space &space, const std::function<Look(Index cell)> &look, const GlobalIndex max_points)
    : comm_(space.comm()) {
  const std::vector<Drawing::Piece> pieces = outside(space, look);
  const auto share_of_limit = [&](const std::size_t n_points, const std::size_t n_pieces) {
    std::array counts{static_cast<double>(n_points), static_cast<double>(n_pieces) / 2};
    mpi::reduce(comm_, MPI_SUM, counts);
    return std::max(counts[0], counts[1]) / static_cast<double>(max_points);
  };
  const auto coarse_spacing = [&] { return first_spacing(space, pieces, static_cast<double>(max_points)); };
  double spacing = share_of_limit(0, pieces.size()) > 1 ? coarse_spacing() : 0;
  Clusters clusters;
  while (true) {
    clusters = cluster(space, pieces, spacing);
    const double share = share_of_limit(clusters.candidates.size(), clusters.links.size());
    if (share <= 1 || spacing >= norm(space.bounds.size()))
      break;
    spacing = spacing == 0 ? coarse_spacing() : 1.05 * std::sqrt(share) * spacing;
  }

  std::vector<Candidate> chosen = on_first_rank(clusters.candidates);
  std::vector<Link> links = on_first_rank(clusters.links);
  keep_first_of_each(chosen, &Candidate::cluster);
  keep_first_of_each(links, &Link::clusters);
  drawing_.is_reduced = spacing > 0;
  std::vector<GlobalIndex> numbers, keys;
  for (const Candidate &node : chosen) {
    drawing_.points.push_back(node.point);
    numbers.push_back(node.number);
    keys.push_back(node.cluster);
  }
  const auto place = [&](const GlobalIndex key) {
    return static_cast<Index>(std::lower_bound(keys.begin(), keys.end(), key) - keys.begin());
  };
  for (const auto &[ends, is_scar] : links)
    drawing_.pieces.push_back({{place(ends[0]), place(ends[1]), place(ends[2])}, is_scar != 0});

  mpi::broadcast(comm_, numbers);
  std::unordered_map<GlobalIndex, Index> place_of(numbers.size());
  for (Index k = 0; k < numbers.size(); ++k)
    place_of[numbers[k]] = k;
  std::vector<Index> places;
  for (Index node = 0; node < space.n_owned(); ++node)
    if (const auto found = place_of.find(space.numbers[node]); found != place_of.end()) {
      nodes_.push_back(node);
      places.push_back(found->second);
    }
  places_ = on_first_rank(places);
}

} // namespace tawara::output
