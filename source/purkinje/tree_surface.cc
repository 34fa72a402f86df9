#include "tawara/purkinje/tree_surface.h"

#include <algorithm>
#include <numeric>

namespace tawara::purkinje {
namespace {

Point unit(const Point &a) { return a / norm(a); }
Point normal(const Triangle &t) { return unit(cross(t[1] - t[0], t[2] - t[0])); }
Point edge(const Triangle &t, const Index k) { return t[(k + 1) % 3] - t[k]; }
/// In the triangle's plane, across edge k.
Point outwards(const Triangle &t, const Index k) { return unit(cross(edge(t, k), normal(t))); }

Point nearest_in(const Triangle &t, const Point &point) {
  Point best = point - dot(point - t[0], normal(t)) * normal(t);
  double least = HUGE_VAL;
  for (Index k = 0; k < 3; ++k) {
    const Point along = edge(t, k);
    const Point foot = t[k] + std::clamp(dot(point - t[k], along) / dot(along, along), 0., 1.) * along;
    if (dot(point - t[k], outwards(t, k)) > 0 && norm(foot - point) < least) {
      least = norm(foot - point);
      best = foot;
    }
  }
  return best;
}

} // namespace

void add_triangles(const mesh::Cells &cells, const Index cell, const std::vector<Point> &points,
                   std::vector<Triangle> &to) {
  if (mesh::dimension(cells.shapes[cell]) != 2)
    return;
  const auto corners = cells[cell];
  // The diagonal must not depend on the numbering.
  const std::size_t first =
      std::ranges::min_element(corners, {}, [&](const Index v) { return points[v]; }) - corners.begin();
  const auto corner = [&](const std::size_t k) { return points[corners[(first + k) % corners.size()]]; };
  for (std::size_t k = 2; k < corners.size(); ++k)
    to.push_back({corner(0), corner(k - 1), corner(k)});
}

void Surface::Walker::turn(const double angle) {
  direction = std::cos(angle) * direction + std::sin(angle) * cross(normal, direction);
}

bool Surface::Walker::head(const Point &towards) {
  const Point tangential = towards - dot(towards, normal) * normal;
  if (!(norm(tangential) > 1e-6 * norm(towards)))
    return false;
  direction = unit(tangential);
  return true;
}

Surface::Surface(std::vector<Triangle> triangles) : triangles_(std::move(triangles)) {
  std::erase_if(triangles_, [](const Triangle &t) { return !std::isnormal(area(t)); });
  for (Triangle &t : triangles_)
    std::sort(t.begin(), t.end());
  std::sort(triangles_.begin(), triangles_.end());
  triangles_.erase(std::unique(triangles_.begin(), triangles_.end()), triangles_.end());
  if (triangles_.empty())
    return;
  link();
  find_axis();
}

void Surface::link() {
  const auto ends = [&](const Index e) {
    return std::minmax(triangles_[e / 3][e % 3], triangles_[e / 3][(e + 1) % 3]);
  };
  std::vector<Index> edges(3 * triangles_.size());
  std::iota(edges.begin(), edges.end(), 0);
  std::sort(edges.begin(), edges.end(), [&](const Index a, const Index b) { return ends(a) < ends(b); });
  twins_.assign(edges.size(), rim);
  for (std::size_t first = 0, end = 0; first < edges.size(); first = end) {
    while (end < edges.size() && ends(edges[end]) == ends(edges[first]))
      ++end;
    if (end - first == 2) {
      twins_[edges[first]] = edges[first + 1];
      twins_[edges[first + 1]] = edges[first];
    }
  }
}

void Surface::find_axis() {
  double total_area = 0, rim_length = 0;
  for (Index e = 0; e < twins_.size(); ++e) {
    const Triangle &t = triangles_[e / 3];
    bounds_.include(t[e % 3]);
    centre_ += area(t) * t[e % 3];
    total_area += area(t);
    if (const Point along = edge(t, e % 3); twins_[e] == rim) {
      base_ += norm(along) * (t[e % 3] + along / 2);
      rim_length += norm(along);
    }
  }
  const auto farthest_from = [&](const Point &point) {
    Point best = point;
    for (const Triangle &t : triangles_)
      for (const Point &corner : t)
        if (norm(corner - point) > norm(best - point))
          best = corner;
    return best;
  };
  centre_ = centre_ / total_area;
  base_ = rim_length > 0 ? base_ / rim_length : farthest_from(centre_);
  apex_ = farthest_from(base_);
}

Surface::Walker Surface::nearest(const Point &point) const {
  Walker walker;
  double least = HUGE_VAL;
  for (Index k = 0; k < triangles_.size(); ++k)
    if (const Point foot = nearest_in(triangles_[k], point); k == 0 || norm(foot - point) < least) {
      least = norm(foot - point);
      walker.triangle = k;
      walker.position = foot;
    }
  const Point n = normal(triangles_[walker.triangle]);
  double inward = dot(n, centre_ - walker.position);
  if (std::abs(inward) < 1e-9 * norm(bounds_.size())) // A plane has no inside, and rounding must not choose one.
    inward = *std::ranges::max_element(n, {}, [](const double x) { return std::abs(x); });
  walker.normal = inward < 0 ? -n : n;
  return walker;
}

std::optional<Surface::Walker> Surface::walk(Walker walker, double length) const {
  // The bound ends a walk that rounding has trapped at a corner.
  for (std::size_t crossings = 0; crossings <= twins_.size(); ++crossings) {
    const Triangle &here = triangles_[walker.triangle];
    double reach = length;
    Index exit = rim;
    for (Index k = 0; k < 3; ++k) {
      const Point out = outwards(here, k);
      const double rate = dot(walker.direction, out), gap = std::max(0., dot(here[k] - walker.position, out));
      if (rate > 1e-10 && gap < reach * rate) {
        reach = gap / rate;
        exit = k;
      }
    }
    walker.position += reach * walker.direction;
    length -= reach;
    if (exit == rim)
      return walker;
    const Index twin = twins_[3 * walker.triangle + exit];
    if (twin == rim)
      break;
    // Turns about the edge, into the neighbour's plane.
    const Point along = unit(edge(here, exit)), out = outwards(here, exit);
    const Point in = -outwards(triangles_[twin / 3], twin % 3);
    walker.triangle = twin / 3;
    walker.direction = unit(dot(walker.direction, along) * along + dot(walker.direction, out) * in);
    walker.normal = std::copysign(1., dot(walker.normal, cross(along, out))) * cross(along, in);
  }
  return std::nullopt;
}

} // namespace tawara::purkinje
