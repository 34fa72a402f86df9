#pragma once

#include "tawara/mesh/mesh.h"

/// Users name a point by its place in the mesh file, counted from 0. Where repair, joining or refinement would lose
/// that number, a point field carries it.
namespace tawara::mesh {

/// Adds the field, with the numbers `first`, `first` + 1, and so on.
void number_points(Mesh &mesh, GlobalIndex first = 0);

/// Call once the points are final but for refinement. Drops the field if it tells nothing.
void seal_point_numbers(Mesh &mesh, bool will_be_refined);

/// The number in the file of each point of a mesh or of a part of it; -1 for those that refinement added.
/// `places` are the points' positions in the whole mesh; empty for an unrefined whole mesh.
std::vector<GlobalIndex> point_numbers(const Mesh &mesh, std::span<const GlobalIndex> places = {});

} // namespace tawara::mesh
