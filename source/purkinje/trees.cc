#include "trees.h"

#include <algorithm>
#include <set>

#include "tawara/fem/tags.h"
#include "tawara/mesh/read.h"
#include "tawara/mesh/topology.h"

namespace tawara::purkinje {
namespace {

std::vector<Triangle> tagged_triangles(const Tree &tree, const fem::Space &space) {
  const std::vector<int> tags = fem::find_boundaries(space, tree.tags, tree.section->key("Boundary tags"));
  std::vector<Triangle> triangles;
  for (Index facet = 0; facet < space.mesh.facets.size(); ++facet)
    if (std::ranges::count(tags, space.mesh.facets.tags[facet]) > 0)
      add_triangles(space.mesh.facets, facet, space.mesh.points, triangles);
  return triangles;
}

/// Empty but on rank 0. Collective.
Surface find_surface(const Tree &tree, const fem::Space *tissue, MPI_Comm comm) {
  if (!tree.file.empty()) {
    Surface surface({});
    mpi::on_root(comm, [&] { surface = read_surface(tree); });
    return surface;
  }
  if (!tissue)
    tree.section->key("Boundary tags")
        .fail("There is no mesh of tissue to have them. Give one, or a Surface filename.");
  if (const parameters::Key &key = tree.section->key("Scaling factor"); key.is_changed())
    key.fail("This scales a Surface filename, and there is none. The tissue's mesh is in metres already.");
  std::vector<std::vector<Triangle>> outgoing(mpi::size(comm));
  outgoing[0] = tagged_triangles(tree, *tissue);
  std::vector<Triangle> all;
  for (const std::vector<Triangle> &part : mpi::exchange(comm, outgoing))
    all.insert(all.end(), part.begin(), part.end());
  return Surface(std::move(all));
}

} // namespace

void Tree::declare(parameters::Section &keys) {
  section = &keys;
  keys.add("Boundary tags", tags,
           "The endocardium to grow on: numbers or names in the tissue's mesh, or in the Surface filename if given.");
  keys.add("Surface filename", file, "A surface to grow on, or a mesh with Boundary tags.");
  keys.add("Scaling factor", scaling, "Turns that file's lengths into metres: 1e-3 for mm. Unit: 1.").above(0);
  keys.add("Root point", root, "The trunk starts at the nearest point of the surface. Empty: near the base. Unit: m.");
  keys.add("Direction", direction, "A vector along which the trunk starts. Empty: towards the apex. Unit: 1.");
  keys.add("Trunk length", trunk_length, "From the root to the fascicles. Unit: m.").above(0);
  keys.add("Fascicle angles", fascicle_angles, "Of each straight branch from the trunk's end. Unit: rad.");
  keys.add("Fascicle lengths", fascicle_lengths, "One for each angle. Unit: m.").above(0);
  keys.add("Generations", generations, "Of branches after the fascicles. Growth also ends when there is no room.")
      .at_least(0);
  keys.add("Branch length", branch_length, "The mean. Branches keep a fifth of it apart. Unit: m.").above(0);
  keys.add("Branch angle", branch_angle, "Between a branch and its parent. Unit: rad.").above(0).at_most(1.5);
  keys.add("Repulsion", repulsion, "How strongly a branch bends away from its neighbours. Unit: 1.").at_least(0);
  keys.add("Segment length", segment_length, "The longest step, up to a fifth of the Branch length. Unit: m.").above(0);
  keys.add("Seed", seed, "The start value of the random numbers. The same one gives the same tree.").at_least(0);
}

void Settings::Trees::declare(parameters::Section &keys) {
  left.declare(keys.section("Left tree"));
  right.declare(keys.section("Right tree"));
}

Surface read_surface(const Tree &tree) {
  fem::Space whole;
  mesh::Mesh &mesh = whole.mesh = mesh::read(tree.file);
  for (Point &point : mesh.points)
    point = tree.scaling * point;
  const bool is_solid = mesh::dimension(mesh) == 3;
  if (!is_solid) {
    mesh.facets = mesh.cells;
    mesh.boundary_names = mesh.material_names;
  }
  const std::set<int> present(mesh.facets.tags.begin(), mesh.facets.tags.end());
  whole.boundaries.assign(present.begin(), present.end());
  if (!tree.tags.empty())
    return Surface(tagged_triangles(tree, whole));
  if (is_solid)
    tree.section->key("Boundary tags")
        .fail(tree.file.string() + " is a solid. Give the tags of its endocardium, which tawara mesh info lists.");
  std::vector<Triangle> triangles;
  for (Index cell = 0; cell < mesh.cells.size(); ++cell)
    add_triangles(mesh.cells, cell, mesh.points, triangles);
  return Surface(std::move(triangles));
}

std::vector<mesh::Mesh> grow_trees(const Settings::Trees &trees, const fem::Space *tissue, MPI_Comm comm) {
  std::vector<const Tree *> active;
  std::vector<Surface> surfaces;
  for (const Tree *tree : {&trees.left, &trees.right})
    if (tree->is_active()) {
      active.push_back(tree);
      surfaces.push_back(find_surface(*tree, tissue, comm));
    } else if (const auto changed = tree->section->changed_keys(); !changed.empty())
      changed[0]->warn("This tree has no Boundary tags or Surface filename, and so is not grown.");
  std::vector<mesh::Mesh> meshes;
  mpi::on_root(comm, [&] {
    for (std::size_t k = 0; k < active.size(); ++k)
      meshes.push_back(grow_tree(*active[k], surfaces[k], active.size() == 2 ? &surfaces[1 - k] : nullptr));
  });
  return meshes;
}

} // namespace tawara::purkinje
