#include "face_load.h"

#include <algorithm>
#include <map>

#include "tawara/fem/element.h"
#include "tawara/mesh/topology.h"

namespace tawara::stimuli {
namespace {

struct Side {
  Index cell = 0;
  const mesh::Face *face = nullptr;
  double weight = 0;
};

/// By their sorted vertices. The weight is 0 if no cell of non-zero weight has that side.
std::map<std::vector<Index>, Side> tagged_sides(const mesh::Mesh &mesh, const std::vector<int> &tags,
                                                const fem::CellWeight &weight) {
  std::map<std::vector<Index>, Side> sides;
  std::vector<char> is_tagged(mesh.points.size());
  std::vector<Index> vertices;
  for (Index facet = 0; facet < mesh.facets.size(); ++facet)
    if (std::find(tags.begin(), tags.end(), mesh.facets.tags[facet]) != tags.end()) {
      vertices.assign(mesh.facets[facet].begin(), mesh.facets[facet].end());
      std::sort(vertices.begin(), vertices.end());
      sides[vertices] = {};
      for (const Index vertex : vertices)
        is_tagged[vertex] = 1;
    }
  for (Index cell = 0; cell < mesh.cells.size(); ++cell)
    for (const mesh::Face &face : mesh::faces(mesh.cells.shapes[cell])) {
      if (is_tagged[mesh.cells[cell][face.corners[0]]] == 0)
        continue;
      vertices.clear();
      for (int k = 0; k < n_corners(face.shape); ++k)
        vertices.push_back(mesh.cells[cell][face.corners[k]]);
      std::sort(vertices.begin(), vertices.end());
      if (const auto side = sides.find(vertices); side != sides.end() && weight(cell) > side->second.weight)
        side->second = {cell, &face, weight(cell)};
    }
  return sides;
}

/// The nodes of a side, in the order of the element of its own shape.
std::vector<Index> nodes_of(const fem::Space &space, const Side &side) {
  const std::vector<Point> &places = fem::Element::get(space.mesh.cells.shapes[side.cell], space.degree).node_points();
  std::vector<Index> nodes;
  for (const Point &on_side : fem::Element::get(side.face->shape, space.degree).node_points()) {
    const std::vector<double> shares = fem::Element::get(side.face->shape, 1).values(on_side);
    Point place;
    for (std::size_t k = 0; k < shares.size(); ++k)
      place = place + shares[k] * places[side.face->corners[k]];
    const auto is_nearer = [&](const Point &a, const Point &b) { return norm(a - place) < norm(b - place); };
    nodes.push_back(space.nodes(side.cell)[std::min_element(places.begin(), places.end(), is_nearer) - places.begin()]);
  }
  return nodes;
}

} // namespace

linear::SparseVector face_load(const fem::Space &space, const std::vector<int> &tags, const fem::CellWeight &weight,
                               const std::function<double(const Point &)> &f) {
  std::map<Index, double> sums;
  for (const auto &[vertices, side] : tagged_sides(space.mesh, tags, weight)) {
    if (side.weight == 0)
      continue;
    const std::vector<Index> nodes = nodes_of(space, side);
    const fem::Element::Rule &rule = fem::Element::get(side.face->shape, space.degree).fine_rule();
    for (std::size_t q = 0; q < rule.weights.size(); ++q) {
      Point position, along, across;
      for (std::size_t k = 0, at = q * vertices.size(); k < vertices.size(); ++k, ++at) {
        const Point &corner = space.points[nodes[k]];
        position = position + rule.corner_values[at] * corner;
        along = along + rule.corner_gradients[at][0] * corner;
        across = across + rule.corner_gradients[at][1] * corner;
      }
      const double measure = norm(dimension(side.face->shape) == 1 ? along : cross(along, across));
      const double amount = side.weight * f(position) * rule.weights[q] * measure;
      for (std::size_t k = 0; k < nodes.size() && amount != 0; ++k)
        if (nodes[k] < space.n_owned())
          sums[nodes[k]] += amount * rule.values[q * nodes.size() + k];
    }
  }
  linear::SparseVector load;
  for (const auto &[node, sum] : sums) {
    load.nodes.push_back(node);
    load.values.push_back(sum);
  }
  return load;
}

} // namespace tawara::stimuli
