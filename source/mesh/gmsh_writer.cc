#include <algorithm>

#include "mesh/text_output.h"
#include "mesh/text_writers.h"
#include "tawara/base/log.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

/// Gmsh has no escapes.
std::string in_quotes(std::string name) {
  std::replace(name.begin(), name.end(), '"', '\'');
  std::replace(name.begin(), name.end(), '\n', ' ');
  return '"' + name + '"';
}

void write_names(const Mesh &mesh, TextOutput &out) {
  if (mesh.material_names.empty() && mesh.boundary_names.empty())
    return;
  const int top = dimension(mesh);
  std::map<int, int> dimensions;
  for (Index facet = 0; facet < mesh.facets.size(); ++facet)
    dimensions.emplace(mesh.facets.tags[facet], dimension(mesh.facets.shapes[facet]));
  out.line("$PhysicalNames");
  out.line(mesh.material_names.size() + mesh.boundary_names.size());
  for (const auto &[name, tag] : mesh.boundary_names)
    out.line(dimensions.emplace(tag, top - 1).first->second, tag, in_quotes(name));
  for (const auto &[name, tag] : mesh.material_names)
    out.line(top, tag, in_quotes(name));
  out.line("$EndPhysicalNames");
}

void write_elements(const Mesh &mesh, TextOutput &out) {
  constexpr std::array<int, n_shapes> types{1, 2, 3, 4, 5, 6, 7};
  // Each group needs an entity of its own. Without any group, entities would be read as tags.
  const bool has_groups =
      !mesh.facets.empty() || std::any_of(mesh.cells.tags.begin(), mesh.cells.tags.end(), [](int t) { return t != 0; });
  std::map<int, std::size_t> entities;
  out.line("$Elements");
  out.line(mesh.cells.size() + mesh.facets.size());
  std::size_t number = 0;
  for (const Cells *cells : {&mesh.cells, &mesh.facets})
    for (Index cell = 0; cell < cells->size(); ++cell) {
      const Shape shape = cells->shapes[cell];
      const int tag = cells->tags[cell];
      std::array<Index, 8> corners{};
      std::copy_n((*cells)[cell].begin(), n_corners(shape), corners.begin());
      if (shape == Shape::wedge) { // VTK's triangles run the other way round.
        std::swap(corners[1], corners[2]);
        std::swap(corners[4], corners[5]);
      }
      const std::size_t entity = has_groups ? entities.try_emplace(tag, entities.size() + 1).first->second : 0;
      out.line(++number, types[static_cast<int>(shape)], 2, tag, entity,
               Numbered{std::span(corners).first(n_corners(shape)), 1});
    }
  out.line("$EndElements");
}

/// Gmsh takes 1, 3 or 9 components, so other fields become scalars. meshio wants values for facets too: they get 0.
void write_field(const Field &field, const std::string &section, const std::size_t n_items, TextOutput &out) {
  const int width = field.components == 3 || field.components == 9 ? field.components : 1;
  for (int first = 0; first < field.components; first += width) {
    out.line("$" + section);
    const std::string name = width == field.components ? field.name : fmt::format("{}_{}", field.name, first);
    out.line(fmt::format("1\n{}\n1\n0\n3\n0\n{}\n{}", in_quotes(name), width, n_items));
    for (std::size_t item = 0; item < n_items; ++item) {
      out.add(item + 1);
      const std::size_t start = item * field.components + first;
      for (int k = 0; k < width; ++k)
        out.add(start < field.values.size() ? field.values[start + k] : 0.);
      out.line();
    }
    out.line("$End" + section);
  }
}

} // namespace

void write_gmsh(const Mesh &mesh, const std::filesystem::path &file) {
  TextOutput out;
  out.line("$MeshFormat\n2.2 0 8\n$EndMeshFormat");
  write_names(mesh, out);
  out.line("$Nodes");
  out.line(mesh.points.size());
  for (std::size_t k = 0; k < mesh.points.size(); ++k)
    out.line(k + 1, mesh.points[k]);
  out.line("$EndNodes");
  write_elements(mesh, out);
  for (const Field &field : mesh.point_fields)
    write_field(field, "NodeData", mesh.points.size(), out);
  for (const Field &field : mesh.cell_fields)
    write_field(field, "ElementData", mesh.cells.size() + mesh.facets.size(), out);
  out.save(file);
  warn_of_mixed_dimensions(mesh, file);
  if (const auto n = std::count(mesh.facets.tags.begin(), mesh.facets.tags.end(), 0); n > 0)
    log::note(fmt::format("{}: {} facets have the tag 0, which in this format means no tag.", file.string(), n));
}

} // namespace tawara::mesh
