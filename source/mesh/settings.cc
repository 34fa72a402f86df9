#include "tawara/mesh/settings.h"

#include <algorithm>

#include "mesh/files.h"
#include "tawara/base/log.h"
#include "tawara/mesh/box.h"
#include "tawara/mesh/point_numbers.h"
#include "tawara/mesh/refine.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

using parameters::Level;

/// The values of "Mesh type", which are also the subsections that describe each.
const std::vector<std::string> &type_names() {
  static const std::vector<std::string> names{"File", "Box", "Hypercube"};
  return names;
}

void warn_about_unused(const Settings &settings) {
  if (settings.reading_group_size != Settings().reading_group_size)
    log::note("\"Reading group size\" has no effect: rank 0 reads the mesh and sends the others their parts.");
  if (settings.section == nullptr)
    return;
  const std::string &chosen = type_names()[static_cast<int>(settings.type)];
  for (const std::string &other : type_names())
    if (other != chosen)
      for (const parameters::Key *key : settings.section->section(other).changed_keys())
        key->warn(fmt::format("It has no effect, because \"Mesh type\" is {}.", chosen));
}

Mesh box(const Settings &settings) {
  if (settings.box_size == Point() || *std::min_element(settings.box_size.begin(), settings.box_size.end()) < 0)
    fail(settings, "Box/Size", "No length may be negative, and at least one must be above zero.");
  return blaming(settings, "Box/Spacing", [&] {
    return make_box(settings.box_size, settings.box_spacing, settings.element == Settings::Element::tet);
  });
}

/// With the material and boundary numbers of deal.II's hyper_cube.
Mesh hypercube(const Settings &settings) {
  const double left = settings.hypercube_left, side = settings.hypercube_right - left;
  if (!(side > 0))
    fail(settings, "Hypercube/Right", fmt::format("It must be above \"Left\", which is {}.", left));
  Mesh mesh = make_box({side, side, side}, {side}, settings.element == Settings::Element::tet);
  for (Point &point : mesh.points)
    point += Point(left, left, left);
  mesh.cells.tags.assign(mesh.cells.size(), 0);
  for (int &tag : mesh.facets.tags)
    tag = settings.hypercube_colorize ? tag - 1 : 0;
  return mesh;
}

/// After splitting, the cells of the highest dimension all have one shape.
void check_shapes(const Settings &settings, const Mesh &mesh) {
  const int top = dimension(mesh);
  const Shape shape =
      *std::find_if(mesh.cells.shapes.begin(), mesh.cells.shapes.end(), [&](Shape s) { return dimension(s) == top; });
  const bool simplex = is_simplex(shape);
  if (shape != Shape::line && settings.element == (simplex ? Settings::Element::hex : Settings::Element::tet))
    fail(settings, "Element type",
         fmt::format("Each cell of {} is solved as a {}. Set this key to {}, or leave it out.",
                     settings.filename.string(), name(shape), simplex ? "Tet" : "Hex"));
}

} // namespace

void Settings::declare(parameters::Section &parent) {
  section = &parent;
  parent
      .add_choice("Mesh type", type, type_names(),
                  "Where the mesh comes from; the subsection of that name describes it.")
      .level(Level::minimal);
  parent
      .add_choice("Element type", element, {"Hex", "Tet", "Auto"},
                  "Hexahedra or tetrahedra; in a sheet, quadrilaterals or triangles. Auto takes the cells of the "
                  "file, and Hex for a generated mesh. A value that contradicts the file is an error.")
      .level(Level::minimal);
  parent
      .add("Number of refinements", refinements,
           "How many times every edge is halved. Each time gives a solid eight times as many cells.")
      .at_least(0)
      .level(Level::minimal);
  parent
      .add("Reading group size", reading_group_size,
           "Ranks for each mesh reader in lifex. It is accepted for its files; here rank 0 always reads the mesh.")
      .at_least(0)
      .level(Level::full);

  declare_files(*this, parent.section("File"));

  parameters::Section &slab = parent.section("Box");
  slab.add("Size", box_size,
           "Lengths along x, y and z of a box of material 1 with a corner at the origin. One zero gives a sheet, two "
           "give a cable. The sides x-, x+, y-, y+, z-, z+ have the tags 1 to 6. Unit: m.")
      .level(Level::minimal);
  slab.add("Spacing", box_spacing,
           "Edge length of the cells: one value, or one for each axis. Cells per side are size / spacing, rounded. "
           "Unit: m.")
      .above(0)
      .level(Level::minimal);

  parameters::Section &cube = parent.section("Hypercube").level(Level::full);
  cube.add("Left", hypercube_left,
           "Lowest coordinate of a cube of material 0, which is one cell until refined. Unit: m.");
  cube.add("Right", hypercube_right, "Highest coordinate of the cube. Unit: m.");
  cube.add("Colorize", hypercube_colorize, "Whether the sides x-, x+, y-, y+, z-, z+ have the tags 0 to 5, or all 0.");
}

Mesh load(const Settings &settings) {
  warn_about_unused(settings);
  Mesh mesh = settings.type == Settings::Type::file  ? load_files(settings)
              : settings.type == Settings::Type::box ? box(settings)
                                                     : hypercube(settings);
  if (settings.type != Settings::Type::file && settings.on_read)
    settings.on_read(mesh, true);
  check_shapes(settings, mesh);
  if (settings.type != Settings::Type::file)
    number_points(mesh);
  seal_point_numbers(mesh, settings.refinements > 0);
  if (settings.refinements > 0)
    blaming(settings, "Number of refinements", [&] { require_room_to_refine(mesh, settings.refinements); });
  return mesh;
}

} // namespace tawara::mesh
