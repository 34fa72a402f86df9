#include "mesh/field_files.h"

#include <algorithm>

#include "mesh/readers.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/mesh/read.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

void require_same_mesh(const Mesh &other, const Mesh &mesh, const std::string &file) {
  if (other.points.size() != mesh.points.size() || other.cells.size() != mesh.cells.size())
    throw InputError("{} has {} points and {} cells, but the mesh has {} and {}. Both must hold the same mesh.", file,
                     other.points.size(), other.cells.size(), mesh.points.size(), mesh.cells.size());
  const double tolerance = 1e-4 * norm(bounds(mesh).size()); // Text files often have only six digits.
  for (std::size_t point = 0; point < mesh.points.size(); ++point)
    if (!(norm(other.points[point] - mesh.points[point]) <= tolerance))
      throw InputError("Point {} of {} is not that of the mesh. Both must have the same order and unit.", point, file);
  for (Index cell = 0; cell < mesh.cells.size() && !other.cell_fields.empty(); ++cell)
    if (const auto a = other.cells[cell], b = mesh.cells[cell];
        !std::is_permutation(a.begin(), a.end(), b.begin(), b.end()))
      throw InputError("Cell {} of {} is not that of the mesh. Both must have the same order.", cell, file);
}

} // namespace

void add_fields(const std::filesystem::path &file, const std::filesystem::path &mesh_file, Mesh &mesh) {
  std::optional<Mesh> other = read_gmsh_data(file, mesh_file, mesh);
  if (!other) {
    other = read(file, {.material = "", .boundary = "", .guess = false});
    require_same_mesh(*other, mesh, file.string());
  }
  if (other->point_fields.empty() && other->cell_fields.empty())
    throw InputError("{} has no fields on the points or cells of the mesh.", file.string());
  for (const auto fields : {&Mesh::point_fields, &Mesh::cell_fields})
    for (Field &field : (*other).*fields) {
      const auto namesake = [&](const Field &old) { return old.name == field.name; };
      if (std::erase_if(mesh.point_fields, namesake) + std::erase_if(mesh.cell_fields, namesake) > 0)
        log::note(fmt::format("The field \"{}\" of {} replaces an earlier one.", field.name, file.string()));
      (mesh.*fields).push_back(std::move(field));
    }
}

} // namespace tawara::mesh
