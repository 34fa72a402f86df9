#include "tawara/mesh/locator.h"

#define BOOST_ALLOW_DEPRECATED_HEADERS // Boost.Geometry 1.74 includes some itself.
#include <algorithm>
#include <boost/geometry/algorithms/comparable_distance.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

namespace geometry = boost::geometry;
using Site = geometry::model::point<double, 3, geometry::cs::cartesian>;
using Box = geometry::model::box<Site>;
template <typename Key>
using Tree = geometry::index::rtree<std::pair<Key, Index>, geometry::index::linear<16>>;

/// Barycentric coordinates may be negative by this much.
constexpr double slack = 1e-6;
/// A point belongs to a surface cell up to this fraction of the cell's size above it.
constexpr double thickness = 0.1;

Site to_site(const Point &point) { return {point[0], point[1], point[2]}; }

/// Weights of a cell's corners.
using Weights = std::array<double, 8>;

struct Hit {
  Weights weights{};
  double height = 0; ///< Above a surface cell.
};

/// Looks for a point in one cell. A cell that is no simplex is cut into simplices about the centres of itself and its
/// quadrilateral faces, which neighbours do alike.
class Probe {
public:
  Probe(const Mesh &mesh, const Index cell, const Point &target)
      : shape_(mesh.cells.shapes[cell]), n_corners_(n_corners(shape_)) {
    for (int corner = 0; corner < n_corners_; ++corner)
      offsets_[corner] = mesh.points[mesh.cells[cell][corner]] - target;
  }

  std::optional<Hit> find() const {
    if (is_simplex(shape_))
      return in_simplex({at(0), at(1), at(2), at(n_corners_ - 1)});
    Weights centre{};
    std::fill_n(centre.begin(), n_corners_, 1. / n_corners_);
    for (const Face &face : faces(shape_)) {
      const auto corner = [&](const int k) { return at(face.corners[k % n_corners(face.shape)]); };
      if (face.shape != Shape::quadrilateral) {
        if (const auto hit = in_simplex({centre, corner(0), corner(1), corner(2)}))
          return hit;
        continue;
      }
      Weights middle{};
      for (const int k : face.corners)
        middle[k] = 0.25;
      for (int k = 0; k < 4; ++k)
        if (const auto hit = in_simplex({centre, middle, corner(k), corner(k + 1)}))
          return hit;
    }
    return std::nullopt;
  }

private:
  static Weights at(const int corner) {
    Weights weights{};
    weights[corner] = 1;
    return weights;
  }

  /// A triangle uses the first three vertices.
  std::optional<Hit> in_simplex(const std::array<Weights, 4> &vertices) const {
    std::array<Point, 4> p;
    for (int k = 0; k < 4; ++k)
      for (int corner = 0; corner < n_corners_; ++corner)
        p[k] += vertices[k][corner] * offsets_[corner];
    const bool is_solid = dimension(shape_) == 3;
    const Point a = p[1] - p[0], b = p[2] - p[0], normal = cross(a, b), c = is_solid ? p[3] - p[0] : normal;
    const Point t = Tensor{cross(b, c), cross(c, a), normal} * -p[0] / dot(normal, c);
    const std::array shares{1 - t[0] - t[1] - (is_solid ? t[2] : 0), t[0], t[1], is_solid ? t[2] : 0};

    Hit hit{{}, is_solid ? 0 : std::abs(t[2]) * norm(normal)};
    if (!(hit.height <= thickness * std::sqrt(norm(normal))))
      return std::nullopt;
    for (int k = 0; k < 4; ++k) {
      if (!(shares[k] >= -slack))
        return std::nullopt;
      for (int corner = 0; corner < n_corners_; ++corner)
        hit.weights[corner] += std::max(shares[k], 0.) * vertices[k][corner];
    }
    return hit;
  }

  Shape shape_;
  int n_corners_;
  std::array<Point, 8> offsets_; ///< From the target to the corners.
};

template <typename Query>
std::optional<Index> nearest_among(const Tree<Site> &tree, const Query &query, const std::vector<Point> &sites,
                                   const Point &point) {
  std::vector<std::pair<Site, Index>> found;
  tree.query(query, std::back_inserter(found));
  double least = HUGE_VAL;
  for (const auto &entry : found)
    least = std::min(least, norm(sites[entry.second] - point));
  std::optional<Index> best;
  for (const auto &entry : found)
    if (norm(sites[entry.second] - point) <= least * (1 + 1e-9) && (!best || entry.second < *best))
      best = entry.second;
  return best;
}

} // namespace

Bounds reach_of(const Mesh &mesh, const Index cell) {
  Bounds box;
  for (const Index corner : mesh.cells[cell])
    box.include(mesh.points[corner]);
  const double margin = (dimension(mesh.cells.shapes[cell]) == 2 ? thickness : slack) * norm(box.size());
  return {box.lower - margin * Point(1, 1, 1), box.upper + margin * Point(1, 1, 1)};
}

struct Locator::Trees {
  Tree<Site> sites;
  std::optional<Tree<Box>> cells; ///< Built on first use: a copy of the same mesh never needs it.
};

Locator::Locator(const Mesh &mesh, const std::vector<Point> &sites)
    : mesh_(mesh), sites_(sites), trees_(std::make_unique<Trees>()) {
  std::vector<std::pair<Site, Index>> entries;
  entries.reserve(sites.size());
  for (Index k = 0; k < sites.size(); ++k)
    entries.emplace_back(to_site(sites[k]), k);
  trees_->sites = Tree<Site>(entries);
}

Locator::~Locator() = default;

std::optional<Index> Locator::site_at(const Point &point, const double tolerance) const {
  const Point margin = tolerance * Point(1, 1, 1);
  const Box box(to_site(point - margin), to_site(point + margin));
  return nearest_among(trees_->sites, geometry::index::intersects(box), sites_, point);
}

Index Locator::nearest_site(const Point &point) const {
  constexpr unsigned most_ties = 8; // The middle of a cube.
  return nearest_among(trees_->sites, geometry::index::nearest(to_site(point), most_ties), sites_, point).value();
}

std::optional<Locator::Place> Locator::find_cell(const Point &point) {
  if (!trees_->cells) {
    std::vector<std::pair<Box, Index>> entries;
    entries.reserve(mesh_.cells.size());
    for (Index cell = 0; cell < mesh_.cells.size(); ++cell)
      if (dimension(mesh_.cells.shapes[cell]) > 1) {
        const Bounds box = reach_of(mesh_, cell);
        entries.emplace_back(Box(to_site(box.lower), to_site(box.upper)), cell);
      }
    trees_->cells.emplace(entries);
  }

  std::vector<std::pair<Box, Index>> found;
  trees_->cells->query(geometry::index::intersects(to_site(point)), std::back_inserter(found));
  std::sort(found.begin(), found.end(), [](const auto &a, const auto &b) { return a.second < b.second; });
  std::optional<Place> best;
  double height = HUGE_VAL;
  for (std::size_t k = 0; k < found.size() && height > 0; ++k)
    if (const auto hit = Probe(mesh_, found[k].second, point).find(); hit && hit->height < height) {
      height = hit->height;
      best = {found[k].second, hit->weights};
    }
  return best;
}

} // namespace tawara::mesh
