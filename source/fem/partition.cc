#include "fem/partition.h"

#include <metis.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "fem/buckets.h"
#include "fem/ordering.h"
#include "tawara/base/error.h"
#include "tawara/mesh/topology.h"

namespace tawara::fem {
namespace {

struct Vertex {
  std::array<std::uint32_t, 3> position;
  Index number;
  int weight;
};

template <typename Iterator>
std::size_t weight_of(const Iterator first, const Iterator last) {
  return std::accumulate(first, last, std::size_t{0},
                         [](const std::size_t sum, const Vertex &v) { return sum + v.weight; });
}

int longest_axis(const std::span<const Vertex> vertices) {
  Bounds bounds;
  for (const auto &[x, number, weight] : vertices)
    bounds.include(Point(x[0], x[1], x[2]));
  const Point size = bounds.size();
  return static_cast<int>(std::max_element(size.begin(), size.end()) - size.begin());
}

/// Moves vertices that weigh about `wanted` from one end of the longest axis to the front, and returns how many.
std::size_t cut(const std::span<Vertex> vertices, const std::size_t wanted) {
  const int axis = longest_axis(vertices);
  const auto key = [axis](const Vertex &v) {
    return std::array{v.position[axis], v.position[(axis + 1) % 3], v.position[(axis + 2) % 3], v.number};
  };
  // Halving the range that holds the cut takes linear time in all.
  auto middle = vertices.begin();
  std::size_t missing = wanted;
  for (auto end = vertices.end(); end - middle > 1;) {
    const auto trial = middle + (end - middle) / 2;
    std::nth_element(middle, trial, end, [&](const Vertex &a, const Vertex &b) { return key(a) < key(b); });
    if (const std::size_t weight = weight_of(middle, trial); weight <= missing) {
      missing -= weight;
      middle = trial;
    } else {
      end = trial;
    }
  }

  // A plane of vertices stays whole, so that a box is cut into boxes, unless that costs too much balance.
  constexpr double imbalance = 0.03;
  const std::uint32_t plane = middle->position[axis];
  const auto first =
      std::partition(vertices.begin(), middle, [&](const Vertex &v) { return v.position[axis] < plane; });
  const auto last = std::partition(middle, vertices.end(), [&](const Vertex &v) { return v.position[axis] == plane; });
  const std::size_t before = weight_of(first, middle), after = weight_of(middle, last);
  if (static_cast<double>(std::min(before, after)) > imbalance * static_cast<double>(wanted))
    return middle - vertices.begin();
  return (before <= after ? first : last) - vertices.begin();
}

std::vector<int> by_bisection(const mesh::Mesh &mesh, const int n_ranks, const std::vector<idx_t> &weights) {
  const std::vector<Point> &points = mesh.points;
  const Quantizer quantize(mesh::bounds(mesh));
  std::vector<Vertex> vertices(points.size());
  for (Index v = 0; v < points.size(); ++v)
    vertices[v] = {{quantize(points[v], 0), quantize(points[v], 1), quantize(points[v], 2)},
                   v,
                   weights.empty() ? 1 : static_cast<int>(weights[v])};

  struct Part {
    std::span<Vertex> vertices;
    int first_rank, n_ranks;
  };
  std::vector<int> owners(points.size());
  for (std::vector<Part> parts{{vertices, 0, n_ranks}}; !parts.empty();) {
    const Part part = parts.back();
    parts.pop_back();
    if (part.n_ranks == 1 || part.vertices.size() < 2) {
      for (const Vertex &vertex : part.vertices)
        owners[vertex.number] = part.first_rank;
      continue;
    }
    const int half = part.n_ranks / 2;
    const std::size_t count =
        cut(part.vertices, weight_of(part.vertices.begin(), part.vertices.end()) * half / part.n_ranks);
    parts.push_back({part.vertices.first(count), part.first_rank, half});
    parts.push_back({part.vertices.subspan(count), part.first_rank + half, part.n_ranks - half});
  }
  return owners;
}

/// Cuts the graph that joins the vertices of each cell.
std::vector<int> by_metis(const mesh::Mesh &mesh, const int n_ranks, std::vector<idx_t> weights) {
  const auto too_large = [] { return InputError("The mesh is too large for METIS. Set Partitioner to Bisection."); };
  if (std::accumulate(weights.begin(), weights.end(), GlobalIndex{0}) > std::numeric_limits<idx_t>::max())
    throw too_large();
  std::vector<idx_t> starts{0}, neighbours;
  {
    const Buckets cells_at(mesh.points.size(), [&](const auto &put) {
      for (Index cell = 0; cell < mesh.cells.size(); ++cell)
        for (const Index vertex : mesh.cells[cell])
          put(vertex, cell);
    });
    std::vector<Index> seen_from = sequence(mesh.points.size());
    for (Index vertex = 0; vertex < mesh.points.size(); ++vertex) {
      seen_from[vertex] = vertex;
      for (const Index cell : cells_at[vertex])
        for (const Index other : mesh.cells[cell])
          if (std::exchange(seen_from[other], vertex) != vertex)
            neighbours.push_back(static_cast<idx_t>(other));
      if (neighbours.size() > std::numeric_limits<idx_t>::max())
        throw too_large();
      starts.push_back(static_cast<idx_t>(neighbours.size()));
    }
  }
  auto n_vertices = static_cast<idx_t>(mesh.points.size());
  idx_t n_constraints = 1, n_parts = n_ranks, edges_cut = 0;
  std::vector<idx_t> parts(mesh.points.size());
  if (METIS_PartGraphKway(&n_vertices, &n_constraints, starts.data(), neighbours.data(),
                          weights.empty() ? nullptr : weights.data(), nullptr, nullptr, &n_parts, nullptr, nullptr,
                          nullptr, &edges_cut, parts.data()) != METIS_OK)
    throw RunError("METIS could not partition the mesh. Set Partitioner to Bisection.");
  return {parts.begin(), parts.end()};
}

std::vector<idx_t> vertex_weights(const mesh::Mesh &mesh, const std::map<int, int> &by_material) {
  if (by_material.empty())
    return {};
  std::vector<idx_t> weights(mesh.points.size(), 1);
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    const idx_t weight = by_material.at(mesh.cells.tags[cell]);
    for (const Index vertex : mesh.cells[cell])
      weights[vertex] = std::max(weights[vertex], weight);
  }
  return weights;
}

} // namespace

std::map<int, int> material_weights(const mesh::Mesh &mesh, const MaterialCosts &costs) {
  if (!costs)
    return {};
  constexpr double resolution = 20;
  std::map<int, int> weights;
  for (const auto &[material, cost] : costs(mesh))
    weights[material] = std::max(1, static_cast<int>(std::lround(resolution * cost)));
  const auto differs = [&](const auto &entry) { return entry.second != weights.begin()->second; };
  if (std::none_of(weights.begin(), weights.end(), differs))
    return {};
  for (const int material : mesh.cells.tags)
    weights.try_emplace(material, 1);
  return weights;
}

std::vector<int> partition_vertices(const mesh::Mesh &mesh, const int n_ranks, Partitioner partitioner,
                                    const MaterialCosts &costs) {
  std::vector<idx_t> weights = vertex_weights(mesh, material_weights(mesh, costs));
  if (partitioner == Partitioner::automatic)
    partitioner = lie_on_grid(mesh.points, mesh::bounds(mesh)) ? Partitioner::bisection : Partitioner::metis;
  constexpr std::size_t fewest_for_metis = 16; // Vertices a rank; with fewer it balances badly, and complains.
  if (partitioner == Partitioner::metis && n_ranks > 1 && mesh.points.size() >= fewest_for_metis * n_ranks)
    return by_metis(mesh, n_ranks, std::move(weights));
  return by_bisection(mesh, n_ranks, weights);
}

} // namespace tawara::fem
