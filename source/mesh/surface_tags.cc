#include "tawara/mesh/surface_tags.h"

#define BOOST_ALLOW_DEPRECATED_HEADERS // Boost.Geometry 1.74 includes some itself.
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <limits>

#include "mesh/sides.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

namespace geometry = boost::geometry;
constexpr Index absent = std::numeric_limits<Index>::max();

/// Finds the balls whose boxes meet that of another.
class Balls {
public:
  Balls(const std::vector<Point> &centres, const std::vector<double> &radii) {
    std::vector<Entry> entries;
    for (Index k = 0; k < centres.size(); ++k)
      entries.emplace_back(box(centres[k], radii[k]), k);
    tree_ = Tree(entries);
  }

  template <typename Visit>
  void near(const Point &centre, const double radius, const Visit &visit) {
    found_.clear();
    tree_.query(geometry::index::intersects(box(centre, radius)), std::back_inserter(found_));
    for (const Entry &entry : found_)
      visit(entry.second);
  }

private:
  using Box = geometry::model::box<geometry::model::point<double, 3, geometry::cs::cartesian>>;
  using Entry = std::pair<Box, Index>;
  using Tree = geometry::index::rtree<Entry, geometry::index::linear<16>>;

  static Box box(const Point &c, const double r) {
    return {{c[0] - r, c[1] - r, c[2] - r}, {c[0] + r, c[1] + r, c[2] + r}};
  }

  Tree tree_;
  std::vector<Entry> found_;
};

/// The mesh's point at each point of the surface, to a fiftieth of an edge; or `absent`.
std::vector<Index> match_points(const Mesh &mesh, const Mesh &surface) {
  std::vector<double> tolerances(surface.points.size());
  for (Index cell = 0; cell < surface.cells.size(); ++cell)
    for (const Edge &edge : edges(surface.cells.shapes[cell])) {
      const Index a = surface.cells[cell][edge[0]], b = surface.cells[cell][edge[1]];
      const double tolerance = 0.02 * norm(surface.points[a] - surface.points[b]);
      for (const Index end : {a, b})
        if (tolerance > 0 && (tolerances[end] == 0 || tolerance < tolerances[end]))
          tolerances[end] = tolerance;
    }
  Balls balls(surface.points, tolerances);
  std::vector<Index> matches(surface.points.size(), absent);
  for (Index point = 0; point < mesh.points.size(); ++point)
    balls.near(mesh.points[point], 0, [&](const Index k) {
      if (const double distance = norm(mesh.points[point] - surface.points[k]); distance < tolerances[k]) {
        tolerances[k] = distance;
        matches[k] = point;
      }
    });
  return matches;
}

/// Sides by their sorted corners.
using Found = std::map<std::vector<Index>, std::vector<Index>>;

void insert(Found &found, const std::span<const Index> corners) {
  std::vector<Index> key(corners.begin(), corners.end());
  std::sort(key.begin(), key.end());
  found.try_emplace(std::move(key), corners.begin(), corners.end());
}

/// Finds the sides that share a triangle with a patch on the mesh's points, or the edge that it is. Whether any do.
bool find_covered(const Mesh &mesh, const Incidence &around, const std::vector<Index> &patch, Found &found) {
  bool any = false;
  std::vector<Index> side;
  const auto consider = [&](const Index cell, const std::span<const int> places) {
    side.clear();
    for (const int place : places)
      side.push_back(mesh.cells[cell][place]);
    const auto shared = std::count_if(side.begin(), side.end(), [&](const Index p) { return contains(patch, p); });
    if (shared >= std::min<std::ptrdiff_t>(std::ssize(side), 3)) {
      insert(found, side);
      any = true;
    }
  };
  for (const Index point : patch)
    for (const Index cell : around[point])
      if (const Shape shape = mesh.cells.shapes[cell]; patch.size() == 2)
        for (const Edge &edge : edges(shape))
          consider(cell, edge);
      else
        for (const Face &face : faces(shape))
          consider(cell, std::span(face.corners).first(n_corners(face.shape)));
  return any;
}

/// A triangle or quadrilateral, taken as flat.
struct Polygon {
  std::vector<Point> corners;
  Point middle, normal;
  double radius = 0;

  Polygon(const std::span<const Index> indices, const std::vector<Point> &points) : middle(centre(indices, points)) {
    for (const Index index : indices) {
      corners.push_back(points[index]);
      radius = std::max(radius, norm(points[index] - middle));
    }
    normal = cross(corners[2] - corners[0], corners.back() - corners[1]);
    normal = normal / norm(normal);
  }

  /// How far the foot of the point lies beyond the edges.
  double overshoot(const Point &point) const {
    double beyond = 0;
    for (std::size_t k = 0; k < corners.size(); ++k) {
      const Point outwards = cross(corners[(k + 1) % corners.size()] - corners[k], normal);
      beyond = std::max(beyond, dot(point - corners[k], outwards) / norm(outwards));
    }
    return beyond;
  }
};

/// Finds the outer faces whose centres lie just over a roughly parallel cell of the surface.
void find_nearby(const Mesh &mesh, const Mesh &surface, Found &found) {
  std::vector<Polygon> patches;
  std::vector<Point> centres;
  std::vector<double> radii;
  for (Index cell = 0; cell < surface.cells.size(); ++cell)
    if (dimension(surface.cells.shapes[cell]) == 2) {
      patches.emplace_back(surface.cells[cell], surface.points);
      centres.push_back(patches.back().middle);
      radii.push_back(1.2 * patches.back().radius);
    }
  Balls balls(centres, radii);
  const Cells outer = outer_sides(mesh);
  for (Index side = 0; side < outer.size(); ++side) {
    const Polygon face(outer[side], mesh.points);
    balls.near(face.middle, face.radius, [&](const Index k) {
      const Polygon &patch = patches[k];
      const double height = std::abs(dot(face.middle - patch.middle, patch.normal));
      // Seen from the convex side there are gaps between the patches, which widen with the height.
      if (std::abs(dot(face.normal, patch.normal)) > 0.7 && height < 0.7 * face.radius + 0.1 * patch.radius &&
          patch.overshoot(face.middle) <= 0.3 * height + 1e-3 * face.radius)
        insert(found, outer[side]);
    });
  }
}

} // namespace

Index tag_surface(Mesh &mesh, const Mesh &surface, const int tag) {
  const std::vector<Index> matches = match_points(mesh, surface);
  const Incidence around(mesh.cells, mesh.points.size());
  Found found;
  bool conforms = true;
  std::vector<Index> patch;
  for (Index cell = 0; cell < surface.cells.size(); ++cell) {
    patch.clear();
    for (const Index corner : surface.cells[cell])
      patch.push_back(matches[corner]);
    if (contains(patch, absent) || !find_covered(mesh, around, patch, found))
      conforms = false;
  }
  if (!conforms && dimension(mesh) == 3)
    find_nearby(mesh, surface, found);
  for (const auto &[key, corners] : found)
    mesh.facets.add(std::array{Shape::line, Shape::triangle, Shape::quadrilateral}.at(corners.size() - 2), corners,
                    tag);
  return static_cast<Index>(found.size());
}

} // namespace tawara::mesh
