#include "tawara/measures/singularities.h"

#include <algorithm>

#include "tawara/mesh/topology.h"

namespace tawara::measures {
namespace {

/// A triangle or a quadrilateral, starting at its node of lowest number.
struct Polygon {
  std::array<Index, 4> nodes{};
  int size = 0;

  /// The same from either side.
  std::array<Index, 4> key() const {
    const auto [low, high] = std::minmax(nodes[1], nodes[size - 1]);
    return {nodes[0], low, high, size == 4 ? nodes[2] : nodes[0]};
  }
};

} // namespace

// A polygon belongs to the owner of its first node, which holds the cells on both of its sides.
SingularityFinder::SingularityFinder(const fem::Space &space, const fem::CellWeight &conducts) : space_(space) {
  std::vector<Polygon> surface, sides;
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    const mesh::Shape shape = space.mesh.cells.shapes[cell];
    if (conducts(cell) == 0)
      continue;
    const auto add = [&](std::vector<Polygon> &list, const mesh::Face &face) {
      Polygon polygon{.size = mesh::n_corners(face.shape)};
      const auto begin = polygon.nodes.begin(), end = begin + polygon.size;
      for (int k = 0; k < polygon.size; ++k)
        polygon.nodes[k] = space.nodes(cell)[face.corners[k]];
      const auto by_number = [&](const Index i, const Index j) { return space.numbers[i] < space.numbers[j]; };
      std::rotate(begin, std::min_element(begin, end, by_number), end);
      if (*begin < space.n_owned())
        list.push_back(polygon);
    };
    if (mesh::dimension(shape) == 2)
      add(surface, {shape, {0, 1, 2, 3}});
    else if (mesh::dimension(shape) == 3)
      for (const mesh::Face &face : mesh::faces(shape))
        add(sides, face);
  }
  std::sort(sides.begin(), sides.end(), [](const Polygon &p, const Polygon &q) { return p.key() < q.key(); });
  for (std::size_t k = 0; k < sides.size(); ++k)
    if ((k == 0 || sides[k - 1].key() != sides[k].key()) &&
        (k + 1 == sides.size() || sides[k + 1].key() != sides[k].key()))
      surface.push_back(sides[k]);
  for (const auto &[nodes, size] : surface)
    for (int k = 2; k < size; ++k)
      triangles_.push_back({nodes[0], nodes[k - 1], nodes[k]});
}

bool SingularityFinder::has_surface() const { return mpi::any(space_.comm(), !triangles_.empty()); }

std::vector<Singularity> SingularityFinder::find(const std::span<const double> a,
                                                 const std::span<const double> b) const {
  std::vector<Singularity> found;
  for (const auto &nodes : triangles_) {
    const auto changes_sign = [&](const std::span<const double> field) {
      return (field[nodes[0]] > 0) != (field[nodes[1]] > 0) || (field[nodes[0]] > 0) != (field[nodes[2]] > 0);
    };
    if (!changes_sign(a) || !changes_sign(b))
      continue;
    // The areas that the edges span with the origin of the (a, b) plane are its barycentric coordinates. Each is
    // computed in the order of the nodes' numbers, so that a point on an edge falls to just one triangle.
    Point position;
    double total = 0;
    int turns = 0;
    for (int k = 0; k < 3; ++k) {
      Index i = nodes[(k + 1) % 3], j = nodes[(k + 2) % 3];
      const int direction = space_.numbers[i] < space_.numbers[j] ? 1 : -1;
      if (direction < 0)
        std::swap(i, j);
      const double area = a[i] * b[j] - a[j] * b[i];
      turns += area >= 0 ? direction : -direction;
      total += direction * area;
      position += direction * area * space_.points[nodes[k]];
    }
    // The phase decreases in the direction in which a wave travels.
    if (std::abs(turns) == 3 && total != 0)
      found.push_back({position / total, -turns / 3});
  }
  found = mpi::all_gather(space_.comm(), found);
  std::sort(found.begin(), found.end(), [](const Singularity &p, const Singularity &q) {
    return std::lexicographical_compare(p.position.begin(), p.position.end(), q.position.begin(), q.position.end());
  });
  return found;
}

} // namespace tawara::measures
