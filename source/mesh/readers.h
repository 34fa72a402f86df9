#pragma once

#include <filesystem>

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// Gmsh 2.2 and 4.1, ASCII or binary. Elements of the highest dimension are the cells, and the others facets.
///
/// Tags are the physical groups. A cell in no group has material 0, and one in several takes the group with the fewest
/// cells. A facet is listed once for each of its groups. Only a file with no groups at all is tagged by its geometrical
/// entities. Fields hold their last time step, and NaN where the file gives no value.
Mesh read_gmsh(const std::filesystem::path &file);

/// VTK's formats. Cells of every dimension are in `cells`, with their arrays, and without tags. Polylines, strips and
/// polygons are cut into lines and triangles; vertices and ghost cells are left out. Pieces are joined where their
/// points coincide.
Mesh read_vtk_xml(const std::filesystem::path &file);
Mesh read_vtk_pieces(const std::filesystem::path &file);
Mesh read_vtk_legacy(const std::filesystem::path &file);

} // namespace tawara::mesh
