#include "mesh/files.h"

#include <limits>

#include "mesh/field_files.h"
#include "mesh/joining.h"
#include "mesh/sides.h"
#include "tawara/base/log.h"
#include "tawara/mesh/point_numbers.h"
#include "tawara/mesh/read.h"
#include "tawara/mesh/repair.h"
#include "tawara/mesh/split.h"
#include "tawara/mesh/surface_tags.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

void warn_if_changed(const Settings &settings, const std::string &key, const std::string &reason) {
  if (settings.section != nullptr && settings.section->key(key).is_changed())
    settings.section->key(key).warn(fmt::format("It has no effect, because {}.", reason));
}

void check_lists(const Settings &settings) {
  if (settings.filename.empty())
    fail(settings, "File/Filename", "No mesh is given. Name a mesh file, or set \"Mesh type\" to Box.");
  const auto check = [&](const std::vector<int> &items, const char *key, const std::size_t count, const char *files) {
    if (!items.empty() && items.size() != count)
      fail(settings, key,
           fmt::format("It has {} items, and \"{}\" has {}. Give one for each file, or none.", items.size(), files,
                       count));
  };
  check(settings.material_offsets, "File/Material offsets", settings.further_meshes.size(), "Further meshes");
  check(settings.boundary_file_tags, "File/Boundary file tags", settings.boundary_files.size(), "Boundary files");
  if (settings.coupled_nodes.empty())
    warn_if_changed(settings, "File/Coupling", "\"Coupled nodes\" names no file");
  if (settings.coupled_nodes.empty() || settings.coupling != Settings::Coupling::lines)
    warn_if_changed(settings, "File/Coupling material", "no nodes are coupled by line elements");
}

/// Repairs come before scaling, so that messages give the file's own coordinates.
Mesh read_part(const Settings &settings, const std::filesystem::path &file, std::vector<Part> &parts) {
  Mesh mesh = read(file, settings.arrays);
  if (mesh.cells.empty())
    throw InputError("{}: the file has no cells, so it cannot be the tissue.", file.string());
  if (parts.empty())
    for (const std::filesystem::path &fields : settings.field_files)
      blaming(settings, "File/Field files", [&] { add_fields(fields, file, mesh); });
  if (settings.on_read)
    settings.on_read(mesh, parts.empty());
  const GlobalIndex first = parts.empty() ? 0 : parts.back().first + parts.back().n_points;
  parts.push_back({file, first, static_cast<GlobalIndex>(mesh.points.size())});
  number_points(mesh, first);
  adopt_joining_lines(mesh, file.string());
  repair(mesh, file.string());
  return mesh;
}

void couple(const Settings &settings, const std::vector<Part> &parts, Mesh &mesh) {
  const std::vector<PointPair> pairs = read_coupled_nodes(settings.coupled_nodes, parts, mesh);
  if (settings.coupling == Settings::Coupling::lines) {
    const int highest = *std::max_element(mesh.cells.tags.begin(), mesh.cells.tags.end());
    const int material = settings.coupling_material >= 0 ? settings.coupling_material
                                                         : std::min(highest, std::numeric_limits<int>::max() - 1) + 1;
    link_points(mesh, pairs, material);
    mesh.material_names.emplace("coupling", material);
  } else {
    share_points(mesh, pairs);
  }
  repair_joined(mesh, settings.coupled_nodes.string());
}

std::string describe(const Bounds &box) {
  return fmt::format("x = {:g}..{:g}, y = {:g}..{:g}, z = {:g}..{:g}", box.lower[0], box.upper[0], box.lower[1],
                     box.upper[1], box.lower[2], box.upper[2]);
}

void tag_from_file(const std::filesystem::path &file, const int tag, Mesh &mesh) {
  const Mesh surface = read(file, {.material = "", .boundary = "", .guess = false});
  check_corners(surface, file.string());
  check_coordinates(surface.points, file.string());
  if (surface.cells.empty() || dimension(surface) == 3)
    throw InputError("{} holds {}, but a boundary is made of triangles, quadrilaterals or lines.", file.string(),
                     surface.cells.empty() ? "no cells" : "solids");
  const Index count = tag_surface(mesh, surface, tag);
  if (count == 0)
    throw InputError("No face of the mesh lies on {}. It spans {}, and the mesh {}. Both must be in the same unit.",
                     file.string(), describe(bounds(surface)), describe(bounds(mesh)));
  mesh.boundary_names[file.stem().string()] = tag;
  log::note(fmt::format("{}: its {} cells give {} faces the boundary tag {}.", file.string(), surface.cells.size(),
                        count, tag));
}

void tag_from_files(const Settings &settings, Mesh &mesh) {
  const std::vector<int> own_tags = settings.boundary_files.empty() ? std::vector<int>() : mesh.facets.tags;
  for (std::size_t k = 0; k < settings.boundary_files.size(); ++k) {
    const bool by_default = settings.boundary_file_tags.empty();
    const int tag = by_default ? static_cast<int>(k + 1) : settings.boundary_file_tags[k];
    if (by_default && std::find(own_tags.begin(), own_tags.end(), tag) != own_tags.end())
      log::warning(
          fmt::format("The mesh already has the boundary tag {}, and {} adds to it. Set \"Boundary file tags\" "
                      "to keep them apart.",
                      tag, settings.boundary_files[k].string()));
    blaming(settings, "File/Boundary files", [&] { tag_from_file(settings.boundary_files[k], tag, mesh); });
  }
}

/// Tissue is between a third of a millimetre and half a metre across, and typically some centimetres.
void warn_of_unit(const Settings &settings, const double extent_in_file) {
  const double extent = settings.scaling * extent_in_file;
  if (extent > 3e-4 && extent < 0.5)
    return;
  using Unit = std::pair<double, const char *>;
  constexpr std::array<Unit, 4> units{
      {{1, "metres"}, {1e-2, "centimetres"}, {1e-3, "millimetres"}, {1e-6, "micrometres"}}};
  const auto misfit = [&](const Unit &unit) { return std::abs(std::log(unit.first * extent_in_file / 0.05)); };
  const Unit &likely = *std::min_element(units.begin(), units.end(),
                                         [&](const Unit &a, const Unit &b) { return misfit(a) < misfit(b); });
  if (likely.first != settings.scaling)
    log::warning(
        fmt::format("{} is {:.3g} m across after scaling, which is unlikely for heart tissue. If it is in {}, "
                    "set \"Scaling factor\" to {:g}.",
                    settings.filename.string(), extent, likely.second, likely.first));
}

void scale(const Settings &settings, Mesh &mesh) {
  const Point size = bounds(mesh).size();
  for (Point &point : mesh.points)
    point = settings.scaling * point;
  if (const double volume = measure(mesh, 0); !std::isnormal(volume))
    fail(settings, "File/Scaling factor", fmt::format("It gives cells of size {}. Millimetres need 1e-3.", volume));
  warn_of_unit(settings, *std::max_element(size.begin(), size.end()));
}

} // namespace

void fail(const Settings &settings, const std::string &key, const std::string &cause) {
  if (settings.section != nullptr)
    settings.section->key(key).fail(cause);
  throw InputError("{}: {}", key, cause);
}

void declare_files(Settings &settings, parameters::Section &file) {
  using parameters::Level;
  file.add("Filename", settings.filename,
           "The mesh of solids, surfaces or lines. Its extension gives its format; see doc/mesh-formats.md.")
      .level(Level::minimal);
  file.add("Scaling factor", settings.scaling,
           "Multiplies the file's coordinates to give metres: 1e-3 for a mesh in millimetres. Unit: m per file unit.")
      .above(0)
      .level(Level::minimal);
  file.add("Material array", settings.arrays.material,
           "The array, on cells or points, that holds the materials. If empty, they are the format's own tags or an "
           "array of a usual name.");
  file.add("Boundary array", settings.arrays.boundary, "Likewise for the boundary tags.");
  file.add("Boundary files", settings.boundary_files,
           "Surfaces in the mesh's coordinates. Each tags the faces that lie on it; the file's name without its "
           "extension is a name for that tag.");
  file.add("Boundary file tags", settings.boundary_file_tags,
           "The tag for each boundary file; 1, 2, and so on if empty.");
  file.add("Field files", settings.field_files,
           "Files whose point and cell fields are added to those of Filename. Each holds the same mesh, or Gmsh's "
           "data sections alone.")
      .level(Level::full);
  file.add("Further meshes", settings.further_meshes,
           "More meshes of any dimension in the same domain and unit. They conduct to each other at coupled nodes.")
      .level(Level::full);
  file.add("Material offsets", settings.material_offsets, "What is added to the materials of each further mesh.")
      .level(Level::full);
  file.add("Coupled nodes", settings.coupled_nodes,
           "A file of blocks \"COUPLED_NODES meshA meshB N\", each followed by N lines \"nodeA nodeB\". A mesh is its "
           "file's name or its place in the list; meshes and nodes count from 0.")
      .level(Level::full);
  file.add_choice("Coupling", settings.coupling, {"Shared node", "Line elements"},
                  "Whether two coupled nodes become one, or are joined by a line of tissue.")
      .level(Level::full);
  file.add("Coupling material", settings.coupling_material,
           "The material of those lines, also named \"coupling\"; -1 for one above the highest in the meshes.")
      .at_least(-1)
      .level(Level::full);
}

Mesh load_files(const Settings &settings) {
  check_lists(settings);
  std::vector<Part> parts;
  Mesh mesh = read_part(settings, settings.filename, parts);
  for (std::size_t k = 0; k < settings.further_meshes.size(); ++k)
    blaming(settings, "File/Further meshes", [&] {
      append(mesh, read_part(settings, settings.further_meshes[k], parts),
             settings.material_offsets.empty() ? 0 : settings.material_offsets[k]);
    });
  if (!settings.coupled_nodes.empty())
    blaming(settings, "File/Coupled nodes", [&] { couple(settings, parts, mesh); });
  else if (parts.size() > 1)
    log::note("The meshes do not conduct to each other, because \"Coupled nodes\" names no file.");
  tag_from_files(settings, mesh);
  split_mixed_cells(mesh, settings.filename.string());
  scale(settings, mesh);
  return mesh;
}

} // namespace tawara::mesh
