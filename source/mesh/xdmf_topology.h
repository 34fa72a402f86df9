#pragma once

#include <string_view>

#include "tawara/mesh/mesh.h"

namespace tawara::mesh::xdmf {

struct Topology {
  std::string_view name;
  int code; ///< In a mixed topology.
  Shape shape;
  int n_points; ///< 0 where the file gives their number.
};

constexpr int polyvertex = 1, polyline = 2, polygon = 3;

/// The first ones are in the order of Shape. A polyvertex makes no cell. The corners come first in every cell.
constexpr auto topologies = std::to_array<Topology>({
    {"Polyline", polyline, Shape::line, 0},
    {"Triangle", 4, Shape::triangle, 3},
    {"Quadrilateral", 5, Shape::quadrilateral, 4},
    {"Tetrahedron", 6, Shape::tetrahedron, 4},
    {"Hexahedron", 9, Shape::hexahedron, 8},
    {"Wedge", 8, Shape::wedge, 6},
    {"Pyramid", 7, Shape::pyramid, 5},
    {"Polyvertex", polyvertex, Shape::line, 0},
    {"Polygon", polygon, Shape::triangle, 0},
    {"Edge_3", 34, Shape::line, 3},
    {"Triangle_6", 36, Shape::triangle, 6},
    {"Tri_6", 36, Shape::triangle, 6},
    {"Quadrilateral_8", 37, Shape::quadrilateral, 8},
    {"Quad_8", 37, Shape::quadrilateral, 8},
    {"Quadrilateral_9", 35, Shape::quadrilateral, 9},
    {"Quad_9", 35, Shape::quadrilateral, 9},
    {"Tetrahedron_10", 38, Shape::tetrahedron, 10},
    {"Tet_10", 38, Shape::tetrahedron, 10},
    {"Pyramid_13", 39, Shape::pyramid, 13},
    {"Wedge_15", 40, Shape::wedge, 15},
    {"Wedge_18", 41, Shape::wedge, 18},
    {"Hexahedron_20", 48, Shape::hexahedron, 20},
    {"Hex_20", 48, Shape::hexahedron, 20},
    {"Hexahedron_24", 49, Shape::hexahedron, 24},
    {"Hex_24", 49, Shape::hexahedron, 24},
    {"Hexahedron_27", 50, Shape::hexahedron, 27},
    {"Hex_27", 50, Shape::hexahedron, 27},
});

} // namespace tawara::mesh::xdmf
