#include "fibers/wall.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "tawara/base/log.h"
#include "tawara/fem/nodal.h"
#include "tawara/fem/tags.h"

namespace tawara::fibers {

void Tags::declare(parameters::Section &keys, const std::string &name, const std::string &part) {
  key = &keys.add("Tags " + name, list, fmt::format("Boundary tags of {}, as numbers or names.", part));
}

void Landmark::declare(parameters::Section &keys, const std::string &name, const std::string &meaning,
                       const std::string &search) {
  const std::string description =
      fmt::format("{}, after scaling; the nearest vertex is taken. If this is {}, {} is taken. Unit: m.", meaning,
                  points.empty() ? "empty" : "left as it is and lies off the surface", search);
  key = points.empty() ? &keys.add(name, points, description) : &keys.add(name, points.front(), description);
}

Region operator|(Region a, const Region &b) {
  for (std::size_t node = 0; node < a.nodes.size(); ++node)
    a.nodes[node] = std::max(a.nodes[node], b.nodes[node]);
  return a;
}

Wall::Wall(const Request &request) : space_(request.space), laplace_(request.space, request.settings.solver) {
  request.settings.solver.warn_about_unused(false);
}

Region Wall::surface(const Tags &tags) const {
  const std::vector<int> numbers = fem::find_boundaries(space_, tags.list, *tags.key);
  if (numbers.empty())
    tags.key->fail("This rule needs at least one boundary tag here.");
  return {fem::boundary_nodes(space_, numbers), tags.key};
}

fem::Vertex Wall::nearest(const Point &point, const Region &among) const {
  const auto distance = [&](const Index node) {
    return among.nodes[node] != 0 ? norm(space_.points[node] - point) : HUGE_VAL;
  };
  return fem::cheapest_vertex(space_, distance, 1e-9 * space_.edge_length.mean);
}

fem::Vertex Wall::highest(const Scalars &field, const Region &among) const {
  const auto depth = [&](const Index node) { return among.nodes[node] != 0 ? -field[node] : HUGE_VAL; };
  return fem::cheapest_vertex(space_, depth, 1e-7);
}

Region Wall::vertex(const Landmark &landmark, const Region &surface, const std::function<fem::Vertex()> &search) const {
  const parameters::Key &key = *landmark.key;
  if (landmark.points.size() > 1)
    key.fail("It takes one point.");

  fem::Vertex vertex;
  if (!landmark.points.empty()) {
    const Point &point = landmark.points.front();
    const fem::Vertex on_surface = nearest(point, surface);
    if (on_surface.number < 0)
      key.fail(fmt::format("It is nowhere near the mesh, which spans {}.", log::in_mm(space_.bounds)));
    const double gap = norm(on_surface.position - point);
    if (key.is_changed() || gap <= space_.edge_length.mean)
      vertex = nearest(point, {fem::NodeSet(space_.points.size(), 1)});
    if (key.is_changed() && gap > 3 * space_.edge_length.mean)
      key.warn(fmt::format(
          "{} is {:.3g} mm from the surface, and the vertex at {} stands in for it. The mesh spans {}. Give the point "
          "in metres, after \"Scaling factor\", or leave the key out to have it found.",
          log::in_mm(point), 1e3 * gap, log::in_mm(vertex.position), log::in_mm(space_.bounds)));
  }
  if (vertex.number < 0) {
    vertex = search();
    log::note(fmt::format("\"{}\" is not given, and was found at {}.", key.path(), log::in_mm(vertex.position)));
  }

  Region region{fem::NodeSet(space_.points.size()), &key};
  for (Index node = 0; node < region.nodes.size(); ++node)
    region.nodes[node] = static_cast<char>(space_.numbers[node] == vertex.number);
  return region;
}

Scalars Wall::harmonic(const std::initializer_list<Condition> conditions) {
  const std::size_t n = space_.points.size();
  fem::NodeSet fixed(n);
  Scalars values(n);
  for (const Condition &condition : conditions)
    for (Index node = 0; node < n; ++node)
      if (condition.region.nodes[node] != 0) {
        fixed[node] = 1;
        values[node] = condition.value;
      }

  for (const Condition &condition : conditions) {
    bool exists = false, holds = false;
    for (Index node = 0; node < n; ++node)
      if (condition.region.nodes[node] != 0) {
        exists = true;
        holds = holds || values[node] == condition.value;
      }
    if (mpi::any(space_.comm(), exists) && !mpi::any(space_.comm(), holds))
      condition.region.key->fail(
          "All of its nodes also belong to another part that the rule must tell from it. Check the tags and points "
          "of this subsection.");
  }

  fem::Laplace::Solution solution = laplace_.solve(fixed, std::move(values));
  if (solution.n_floating > 0 && !std::exchange(has_warned_of_floating_, true))
    log::warning(fmt::format(
        "{} nodes lie in pieces of the mesh that touch none of the surfaces of a Laplace problem, so their fibres "
        "follow no rule.",
        solution.n_floating));
  return std::move(solution.values);
}

Scalars Wall::remoteness(const Region &from) {
  const Point size = space_.bounds.size();
  return laplace_.solve(from.nodes, Scalars(from.nodes.size()), 1 / dot(size, size)).values;
}

Vectors gradient(const fem::Space &space, const Scalars &field) {
  Vectors gradients = fem::nodal_gradients(space, field);
  for (Point &vector : gradients)
    if (!(norm(vector) * space.edge_length.mean > 1e-8))
      vector = Point();
  return gradients;
}

} // namespace tawara::fibers
