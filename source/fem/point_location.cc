#include "tawara/fem/point_location.h"

#include <algorithm>
#include <bit>
#include <limits>

#include "fem/geometry.h"

namespace tawara::fem {
namespace {

/// Distances below this fraction of a cell's size are rounding.
constexpr double negligible = 1e-9;

/// A corner, edge or face of a reference cell, or all of it: origin + sum of t_k directions[k].
struct Part {
  Point origin;
  std::vector<Point> directions;
};

/// The whole cell comes first.
std::vector<Part> parts_of(const mesh::Shape shape) {
  const auto &corners = Element::get(shape, 1).node_points();
  std::vector<Part> parts;
  if (is_simplex(shape)) {
    for (unsigned subset = (1U << corners.size()) - 1; subset > 0; --subset) {
      Part &part = parts.emplace_back(Part{corners[std::countr_zero(subset)], {}});
      for (unsigned rest = subset & (subset - 1); rest > 0; rest &= rest - 1)
        part.directions.push_back(corners[std::countr_zero(rest)] - part.origin);
    }
    return parts;
  }
  parts.emplace_back();
  for (int d = 0; d < dimension(shape); ++d) {
    Point axis;
    axis[d] = 1;
    for (std::size_t k = 0, n = parts.size(); k < n; ++k) {
      const Part low = parts[k];
      parts[k].directions.push_back(axis);
      parts.push_back(low);
      parts.push_back({low.origin + axis, low.directions});
    }
  }
  return parts;
}

double size_of(const CellMap &map) {
  double size = 0;
  for (const Point &offset : map.offsets)
    size = std::max(size, norm(offset));
  return size;
}

struct Nearest {
  double distance = HUGE_VAL;
  Point reference, position;
};

/// Gauss-Newton iteration that stays in the part. If the minimum is on its rim, a smaller part will find it.
Nearest nearest_in_part(const CellMap &map, const Part &part, const Point &target) {
  constexpr int most_iterations = 30;
  const Element &linear = Element::get(map.shape, 1);
  const auto n = static_cast<int>(part.directions.size());
  Point t = is_simplex(map.shape) ? Point(0.25, 0.25, 0.25) : Point(0.5, 0.5, 0.5);
  double change = n > 0 ? 1 : 0;
  for (int iteration = 0;; ++iteration) {
    Point reference = part.origin;
    for (int k = 0; k < n; ++k)
      reference += t[k] * part.directions[k];
    const Point position = map.position(linear.values(reference).data());
    if (change < 1e-12 || iteration == (map.is_affine() ? 1 : most_iterations))
      return {norm(target - position), reference, position};

    const Frame whole = map.frame(linear.gradients(reference).data());
    Frame frame{n, {}};
    for (int k = 0; k < n; ++k)
      for (int d = 0; d < 3; ++d)
        frame.tangents[k] += part.directions[k][d] * whole.tangents[d];
    Point next = t + frame.dual() * (target - position);
    double sum = 0;
    for (int k = 0; k < n; ++k)
      sum += next[k] = std::clamp(next[k], 0., 1.);
    if (is_simplex(map.shape) && sum > 1)
      next = next / sum;
    change = norm(next - t);
    t = next;
  }
}

Nearest nearest_in_cell(const CellMap &map, const Point &target) {
  static std::array<std::vector<Part>, mesh::n_shapes> parts_by_shape;
  auto &parts = parts_by_shape[static_cast<int>(map.shape)];
  if (parts.empty())
    parts = parts_of(map.shape);
  Nearest best;
  for (const Part &part : parts) {
    const Nearest found = nearest_in_part(map, part, target);
    if (found.distance < best.distance)
      best = found;
    if (best.distance <= negligible * size_of(map))
      return {0, best.reference, best.position};
  }
  return best;
}

double distance_to(const Bounds &box, const Point &point) {
  Point gap;
  for (int d = 0; d < 3; ++d)
    gap[d] = std::max({0., box.lower[d] - point[d], point[d] - box.upper[d]});
  return norm(gap);
}

/// A binary tree of boxes around runs of cells. The space has put the cells in spatial order, so it needs no sorting.
class CellTree {
public:
  CellTree(const Space &space, const CellWeight &weight) : space_(space) {
    for (Index cell = 0; cell < space.mesh.cells.size(); ++cell)
      if (weight(cell) != 0)
        cells_.push_back(cell);
    n_leaves_ = std::bit_ceil(cells_.size() / leaf_size + 1);
    boxes_.resize(2 * n_leaves_);
    for (std::size_t k = 0; k < cells_.size(); ++k)
      include(boxes_[n_leaves_ + k / leaf_size], cells_[k]);
    for (std::size_t k = boxes_.size() - 1; k > 1; --k)
      if (boxes_[k].lower[0] <= boxes_[k].upper[0]) {
        boxes_[k / 2].include(boxes_[k].lower);
        boxes_[k / 2].include(boxes_[k].upper);
      }
  }

  /// Calls `visit(cell)` for the cells whose boxes are within `reach`, which it may shorten.
  template <typename Visit>
  void search(const Point &point, const double &reach, const Visit &visit) const {
    for (std::vector<std::size_t> pending{1}; !pending.empty();) {
      const std::size_t k = pending.back();
      pending.pop_back();
      if (distance_to(boxes_[k], point) > reach)
        continue;
      if (k < n_leaves_) {
        const std::size_t nearer =
            distance_to(boxes_[2 * k], point) <= distance_to(boxes_[2 * k + 1], point) ? 2 * k : 2 * k + 1;
        pending.insert(pending.end(), {nearer ^ 1U, nearer});
        continue;
      }
      const std::size_t first = (k - n_leaves_) * leaf_size;
      for (std::size_t c = first; c < std::min(first + leaf_size, cells_.size()); ++c) {
        Bounds box;
        include(box, cells_[c]);
        if (distance_to(box, point) <= reach)
          visit(cells_[c]);
      }
    }
  }

private:
  static constexpr std::size_t leaf_size = 16;

  void include(Bounds &box, const Index cell) const {
    for (const Index node : space_.nodes(cell).first(n_corners(space_.mesh.cells.shapes[cell])))
      box.include(space_.points[node]);
  }

  const Space &space_;
  std::vector<Index> cells_;
  std::size_t n_leaves_;
  std::vector<Bounds> boxes_; ///< The children of k are 2 k and 2 k + 1.
};

/// This rank's share of the weights for the point of a cell that is nearest to the target.
linear::SparseVector weights_in(const Space &space, const Index cell, const Point &target) {
  const CellMap map(space, cell);
  const Nearest nearest = nearest_in_cell(map, target);
  const auto nodes = space.nodes(cell);
  const std::vector<double> values = Element::get(map.shape, space.degree).values(nearest.reference);
  std::vector<std::pair<Index, double>> entries;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (norm(space.points[nodes[i]] - nearest.position) <= negligible * size_of(map)) {
      entries = {{nodes[i], 1.}};
      break;
    }
    entries.emplace_back(nodes[i], values[i]);
  }
  std::sort(entries.begin(), entries.end());
  linear::SparseVector weights;
  for (const auto &[node, value] : entries)
    if (node < space.n_owned() && value != 0) {
      weights.nodes.push_back(node);
      weights.values.push_back(value);
    }
  return weights;
}

} // namespace

std::vector<PointSample> locate(const Space &space, const std::vector<Point> &points, const CellWeight &weight) {
  if (points.empty())
    return {};
  const CellTree tree(space, weight);
  const double slack = negligible * space.edge_length.longest;

  // Every cell that might be as near as the nearest here, give or take rounding.
  std::vector<std::vector<std::pair<Index, double>>> candidates(points.size());
  std::vector<double> distances(points.size(), HUGE_VAL);
  for (std::size_t p = 0; p < points.size(); ++p) {
    double reach = HUGE_VAL;
    tree.search(points[p], reach, [&](const Index cell) {
      const double distance = nearest_in_cell(CellMap(space, cell), points[p]).distance;
      if (distance <= reach)
        candidates[p].emplace_back(cell, distance);
      distances[p] = std::min(distances[p], distance);
      reach = distances[p] + 3 * slack;
    });
  }
  mpi::reduce(space.comm(), MPI_MIN, distances);

  // Among the nearest cells the lowest number wins, whichever ranks hold it.
  std::vector<GlobalIndex> winners(points.size(), std::numeric_limits<GlobalIndex>::max());
  for (std::size_t p = 0; p < points.size(); ++p)
    for (const auto &[cell, distance] : candidates[p])
      if (distance <= distances[p] + slack)
        winners[p] = std::min(winners[p], space.cell_numbers[cell]);
  mpi::reduce(space.comm(), MPI_MIN, winners);

  std::vector<PointSample> samples(points.size());
  for (std::size_t p = 0; p < points.size(); ++p) {
    samples[p].distance = distances[p];
    for (const auto &[cell, distance] : candidates[p])
      if (space.cell_numbers[cell] == winners[p])
        samples[p].weights = weights_in(space, cell, points[p]);
  }
  return samples;
}

} // namespace tawara::fem
