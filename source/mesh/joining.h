#pragma once

#include <filesystem>

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// Adds another mesh, whose materials are raised by the offset. A field that one of them lacks is NaN there.
void append(Mesh &mesh, const Mesh &other, int material_offset);

/// One of the meshes of a domain. Its points are numbered from `first` on (see point_numbers.h).
struct Part {
  std::filesystem::path file;
  GlobalIndex first = 0, n_points = 0;
};

using PointPair = std::array<Index, 2>;

/// CEPS's blocks "COUPLED_NODES meshA meshB N", each with N pairs of numbers from 0. A mesh goes by its file's name,
/// with or without the extension, or by its place among the parts, from 0.
std::vector<PointPair> read_coupled_nodes(const std::filesystem::path &file, const std::vector<Part> &parts,
                                          const Mesh &mesh);

/// Makes each pair one point, the earlier of the two, and leaves the later unused.
void share_points(Mesh &mesh, const std::vector<PointPair> &pairs);

/// Joins each pair with a line of that material. Points in the same place are shared instead.
void link_points(Mesh &mesh, const std::vector<PointPair> &pairs, int material);

/// Turns line facets into tissue where they alone join separate pieces of it. Most formats cannot tell the two apart.
void adopt_joining_lines(Mesh &mesh, const std::string &source);

} // namespace tawara::mesh
