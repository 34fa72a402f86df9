#include "tawara/fem/lead_field.h"

#include <algorithm>

#include "fem/integration.h"

namespace tawara::fem {
namespace {

using Corners = std::array<Point, 8>;

/// A ball around a cell, or around a part of one.
struct Ball {
  Point centre;
  double radius = 0;

  explicit Ball(const std::span<const Point> corners) {
    for (const Point &corner : corners)
      centre += corner / static_cast<double>(corners.size());
    for (const Point &corner : corners)
      radius = std::max(radius, norm(corner - centre));
  }
};

class LeadFields {
public:
  LeadFields(const Space &space, const TensorField &tensor, const std::span<const Point> points, const double radius)
      : space_(space),
        tensor_(tensor),
        points_(points),
        radius_(radius),
        reach_(std::max(4. / space.degree, 1.5)),
        fields_(points.size(), std::vector<double>(space.n_owned())) {}

  void add_cell(const Index cell, const double factor, const Element &element, const CellMap &map) {
    const Cell current{cell, factor, element, map};
    const auto nodes = space_.nodes(cell);
    sums_.assign(points_.size() * nodes.size(), 0);
    const Ball ball(std::span(map.offsets).first(map.n_corners));
    far_.clear();
    for (std::size_t point = 0; point < points_.size(); ++point)
      if (is_near(ball, points_[point] - map.origin)) {
        Corners whole;
        std::copy_n(element.node_points().begin(), map.n_corners, whole.begin());
        add_part(current, whole, 0, point);
      } else {
        far_.push_back(point);
      }
    add_rule(current, element.rule(), far_);

    for (std::size_t i = 0; i < nodes.size(); ++i)
      for (std::size_t point = 0; point < points_.size() && nodes[i] < space_.n_owned(); ++point)
        fields_[point][nodes[i]] += sums_[point * nodes.size() + i];
  }

  std::vector<std::vector<double>> take() { return std::move(fields_); }

private:
  static constexpr int max_depth = 6;

  struct Cell {
    Index index;
    double factor;
    const Element &element;
    const CellMap &map;
  };

  bool is_near(const Ball &ball, const Point &point) const {
    return std::max(norm(point - ball.centre), radius_) < reach_ * ball.radius;
  }

  /// The part has these corners in the reference cell, and comes from halving it `depth` times.
  void add_part(const Cell &cell, const Corners &corners, const int depth, const std::size_t point) {
    const CellMap &map = cell.map;
    const Element &linear = Element::get(map.shape, 1);
    const auto within = [&](const double *corner_values) {
      Point reference;
      for (int corner = 0; corner < map.n_corners; ++corner)
        reference += corner_values[corner] * corners[corner];
      return reference;
    };
    std::vector<Point> positions(map.n_corners);
    for (int corner = 0; corner < map.n_corners; ++corner)
      positions[corner] = map.position(linear.values(corners[corner]).data());

    if (depth == max_depth || !is_near(Ball(positions), points_[point])) {
      const Element::Rule &rule = cell.element.rule();
      const double share = std::ldexp(1., -depth * dimension(map.shape));
      std::vector<std::pair<Point, double>> shrunk;
      for (std::size_t q = 0; q < rule.weights.size(); ++q)
        shrunk.emplace_back(within(&rule.corner_values[q * map.n_corners]), share * rule.weights[q]);
      add_rule(cell, cell.element.make_rule(shrunk), {&point, 1});
      return;
    }
    // The nodes of the quadratic element are the corners of the halves.
    const Element &quadratic = Element::get(map.shape, 2);
    const mesh::Cells &halves = quadratic.linear_cells();
    for (Index half = 0; half < halves.size(); ++half) {
      Corners inner;
      for (int corner = 0; corner < map.n_corners; ++corner)
        inner[corner] =
            within(&quadratic.nodal_rule().corner_values[std::size_t{halves[half][corner]} * map.n_corners]);
      add_part(cell, inner, depth + 1, point);
    }
  }

  void add_rule(const Cell &cell, const Element::Rule &rule, const std::span<const std::size_t> points) {
    const std::size_t n = cell.element.n_nodes();
    Tensor tensor;
    for (std::size_t q = 0; q < rule.weights.size(); ++q) {
      const QuadraturePoint at = quadrature_point(cell.index, rule, cell.map, q);
      if (q == 0 || !tensor_.constant_in_cells)
        tensor = tensor_.at(at);
      const Frame frame = cell.map.frame(rule, q);
      const Tensor pulled = pull_back(tensor, frame);
      for (const std::size_t point : points) {
        const Point away = at.position - points_[point];
        const double distance = std::max(norm(away), radius_);
        const double scale = cell.factor * rule.weights[q] / (distance * distance * distance);
        const Point flux = scale * (pulled * (frame.tangents * away));
        for (std::size_t i = 0; i < n; ++i)
          sums_[point * n + i] += dot(flux, rule.gradients[q * n + i]);
      }
    }
  }

  const Space &space_;
  const TensorField &tensor_;
  std::span<const Point> points_;
  double radius_;
  double reach_; ///< In radii of a cell: beyond it, the element's own rule is enough.
  std::vector<std::vector<double>> fields_;
  std::vector<double> sums_; ///< Of one cell, by point and node.
  std::vector<std::size_t> far_;
};

} // namespace

std::vector<std::vector<double>> assemble_lead_fields(const Space &space, const CellWeight &weight,
                                                      const TensorField &tensor, const std::span<const Point> points,
                                                      const double radius) {
  LeadFields fields(space, tensor, points, radius);
  for_weighted_cells(space, weight, [&](const auto &...cell) { fields.add_cell(cell...); });
  return fields.take();
}

} // namespace tawara::fem
