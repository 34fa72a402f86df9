#include "outside.h"

#include <algorithm>
#include <map>

#include "tawara/fem/element.h"
#include "tawara/mesh/topology.h"

namespace tawara::output {
namespace {

using Look = Surface::Look;
using Corners = std::array<Index, 3>;

constexpr int whole_cell = -1;

void add_polygon(const std::span<const Index> corners, std::vector<Corners> &pieces) {
  if (corners.size() == 2)
    pieces.push_back({corners[0], corners[1], corners[1]});
  for (std::size_t k = 2; k < corners.size(); ++k)
    pieces.push_back({corners[0], corners[k - 1], corners[k]});
}

/// The pieces, over an element's nodes, that cover one side of it or the whole of it.
std::vector<Corners> tiling(const fem::Element &element, const int side) {
  std::vector<Corners> pieces;
  const mesh::Cells &tiles = element.linear_cells();
  if (side == whole_cell) {
    for (Index tile = 0; tile < tiles.size(); ++tile)
      add_polygon(tiles[tile], pieces);
    return pieces;
  }
  const std::vector<Point> &at = element.node_points();
  const std::span<const mesh::Face> faces = mesh::faces(element.shape());
  const Point origin = at[faces[side].corners[0]];
  const Point normal = cross(at[faces[side].corners[1]] - origin, at[faces[side].corners[2]] - origin);
  for (Index tile = 0; tile < tiles.size(); ++tile)
    for (const mesh::Face &face : faces) {
      std::vector<Index> corners;
      for (int k = 0; k < mesh::n_corners(face.shape); ++k)
        corners.push_back(tiles[tile][face.corners[k]]);
      const auto is_on_side = [&](const Index node) { return std::abs(dot(at[node] - origin, normal)) < 1e-9; };
      if (std::all_of(corners.begin(), corners.end(), is_on_side))
        add_polygon(corners, pieces);
    }
  return pieces;
}

/// The finaliser of SplitMix64.
std::uint64_t scrambled(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

struct Side {
  std::uint64_t hash; ///< Of the set of its corners.
  Index anchor;       ///< The corner with the lowest number. Its owner holds the cells on both sides.
  Index cell;
  int side;
};

/// Visits the sides of solids whose anchor this rank owns.
template <typename Visit>
void for_each_side(const fem::Space &space, const std::vector<Look> &looks, const Visit &visit) {
  for (Index cell = 0; cell < looks.size(); ++cell) {
    const mesh::Shape shape = space.mesh.cells.shapes[cell];
    if (looks[cell] == Look::hidden || mesh::dimension(shape) < 3)
      continue;
    const std::span<const Index> nodes = space.nodes(cell);
    std::array<std::uint64_t, 8> hashes{};
    std::array<GlobalIndex, 8> numbers{};
    for (int k = 0; k < mesh::n_corners(shape); ++k) {
      hashes[k] = scrambled(std::uint64_t{nodes[k]} + 1);
      numbers[k] = space.numbers[nodes[k]];
    }
    int side = 0;
    for (const mesh::Face &face : mesh::faces(shape)) {
      std::uint64_t sum = 0;
      int lowest = face.corners[0];
      for (int k = 0, n = mesh::n_corners(face.shape); k < n; ++k) {
        sum += hashes[face.corners[k]];
        lowest = numbers[face.corners[k]] < numbers[lowest] ? face.corners[k] : lowest;
      }
      if (nodes[lowest] < space.n_owned())
        visit(Side{sum, nodes[lowest], cell, side});
      ++side;
    }
  }
}

/// Those that belong to one solid only. An inner side is met twice and cancels in its anchor's checksum, so only the
/// sides near the boundary are ever stored.
std::vector<Side> free_sides(const fem::Space &space, const std::vector<Look> &looks) {
  std::vector<std::uint64_t> checksums(space.n_owned());
  for_each_side(space, looks, [&](const Side &side) { checksums[side.anchor] ^= side.hash; });
  std::vector<Side> near, free;
  for_each_side(space, looks, [&](const Side &side) {
    if (checksums[side.anchor] != 0)
      near.push_back(side);
  });
  std::sort(near.begin(), near.end(), [](const Side &a, const Side &b) { return a.hash < b.hash; });
  for (std::size_t k = 0; k < near.size(); ++k)
    if ((k == 0 || near[k - 1].hash != near[k].hash) && (k + 1 == near.size() || near[k + 1].hash != near[k].hash))
      free.push_back(near[k]);
  return free;
}

} // namespace

std::vector<Drawing::Piece> outside(const fem::Space &space, const std::function<Look(Index cell)> &look) {
  std::vector<Look> looks(space.mesh.cells.size());
  for (Index cell = 0; cell < looks.size(); ++cell)
    looks[cell] = look(cell);

  std::vector<Drawing::Piece> pieces;
  std::map<std::pair<mesh::Shape, int>, std::vector<Corners>> tilings;
  const auto add = [&](const Index cell, const int side) {
    const mesh::Shape shape = space.mesh.cells.shapes[cell];
    std::vector<Corners> &tiles = tilings[{shape, side}];
    if (tiles.empty())
      tiles = tiling(fem::Element::get(shape, space.degree), side);
    const std::span<const Index> nodes = space.nodes(cell);
    for (const auto &[a, b, c] : tiles)
      pieces.push_back({{nodes[a], nodes[b], nodes[c]}, looks[cell] == Look::scar});
  };
  for (const Side &side : free_sides(space, looks))
    add(side.cell, side.side);
  for (Index cell = 0; cell < looks.size(); ++cell)
    if (looks[cell] != Look::hidden && space.cell_is_owned[cell] != 0 &&
        mesh::dimension(space.mesh.cells.shapes[cell]) < 3)
      add(cell, whole_cell);
  return pieces;
}

} // namespace tawara::output
