#pragma once

#include <filesystem>

#include "tawara/mesh/mesh.h"

/// Writers of text formats. Numbers read back exactly, and a note says what a format must drop.
namespace tawara::mesh {

/// Gmsh 2.2 in ASCII, with tags as physical groups, their names, and fields as $NodeData and $ElementData.
void write_gmsh(const Mesh &mesh, const std::filesystem::path &file);

/// openCARP's .pts and .elem beside `file`, in the mesh's own units. `fiber` and `sheet` go to a .lon, one line a cell:
/// point values are averaged with their signs aligned. The faces of each boundary tag go to NAME.TAG.surf.
/// Names of tags and other fields are dropped.
void write_carp(const Mesh &mesh, const std::filesystem::path &file);

/// Medit in ASCII, with tags as references and cells grouped by shape. `fiber`, `sheet` and `sheet_normal` go to a .sol
/// beside it, at the points or at the cells. Names of tags and other fields are dropped.
void write_medit(const Mesh &mesh, const std::filesystem::path &file);

} // namespace tawara::mesh
