#pragma once

#include <filesystem>
#include <optional>

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// Gmsh 2.2 and 4.1, ASCII or binary. Elements of the highest dimension are the cells, and the others facets.
///
/// Tags are the physical groups. A cell in no group has material 0, and one in several takes the group with the fewest
/// cells. A facet is listed once for each of its groups. Only a file with no groups at all is tagged by its geometrical
/// entities. Fields hold their last time step, and NaN where the file gives no value.
Mesh read_gmsh(const std::filesystem::path &file);

/// The fields of a Gmsh file that has data sections but no nodes, in an otherwise empty mesh; nothing for any other
/// file. Its numbers are those of `mesh_file` if that is Gmsh's, and otherwise count the items of `mesh` from 1.
std::optional<Mesh> read_gmsh_data(const std::filesystem::path &file, const std::filesystem::path &mesh_file,
                                   const Mesh &mesh);

/// VTK's formats. Cells of every dimension are in `cells`, with their arrays, and without tags. Polylines, strips and
/// polygons are cut into lines and triangles; vertices and ghost cells are left out. Pieces are joined where their
/// points coincide.
Mesh read_vtk_xml(const std::filesystem::path &file);
Mesh read_vtk_pieces(const std::filesystem::path &file);
Mesh read_vtk_legacy(const std::filesystem::path &file);

/// Gmsh, FreeFem or Medit, by the first word. FreeFem's regions are the materials, and its labels the boundary tags.
Mesh read_msh(const std::filesystem::path &file);

/// openCARP's .pts and .elem, given either or the .lon. Elements of every dimension are cells, and regions materials.
/// Hexahedra and prisms may be in openCARP's order or in VTK's; a hexahedron with six distinct corners is a wedge.
/// NAME.lon gives the cell fields `fiber` and `sheet`. NAME.7.surf gives the boundary 7, and NAME.endo.surf one called
/// "endo" with the next free tag.
Mesh read_carp(const std::filesystem::path &file);

/// The .node and .ele of TetGen, Triangle or Chaste, also in Chaste's binary form. An element's last attribute is its
/// material. Markers other than 0 in .face and .edge are boundary tags, also in a column that the header does not
/// declare. A .ortho, or else a .axi, gives the fibres.
Mesh read_tetgen(const std::filesystem::path &file);

/// Medit's .mesh and .meshb. References are the tags, and facets with reference 0 are left out. The vectors of a .sol
/// of the same name are `fiber`, `sheet` and `sheet_normal`.
Mesh read_medit(const std::filesystem::path &file);

/// Netgen's .vol, with its materials, boundary conditions and their names. Materials of one name are merged;
/// boundaries of one name keep their numbers and get a further one in common.
Mesh read_netgen(const std::filesystem::path &file);

/// Faces, or else lines, are the cells; those of five or more corners are cut into triangles. Groups and objects are
/// named materials, numbered from 1 as they appear.
Mesh read_obj(const std::filesystem::path &file);

/// ASCII or binary. Equal vertices are merged, and each solid is a material, numbered from 1.
Mesh read_stl(const std::filesystem::path &file);

/// XDMF 2 and 3, in the same raw form. The grids are merged, and a temporal collection gives its last step.
Mesh read_xdmf(const std::filesystem::path &file);

} // namespace tawara::mesh
