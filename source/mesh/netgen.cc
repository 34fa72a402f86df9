// Netgen's .vol: sections of a keyword, a count and that many lines. Points count from 1.
#include "mesh/readers.h"
#include "mesh/text_input.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"

namespace tawara::mesh {
namespace {

std::size_t count(Scanner &in, const std::string_view items) {
  return in.checked_count(in.integer("a count"), 2, items);
}

/// The next word in lower case; empty at the end of the mesh.
std::string next_keyword(Scanner &in) {
  const std::string keyword = in.at_end() ? "" : text::lower(in.word("a keyword"));
  return keyword == "endmesh" ? "" : keyword;
}

/// The points come after the elements that use them.
std::vector<Point> read_points(Scanner &in) {
  while (text::lower(in.word("the section \"points\"")) != "points")
    in.line();
  std::vector<Point> points(in.checked_count(in.integer("the number of points"), 4, "points"));
  for (Point &point : points) {
    const auto &row = in.row("a point", 2);
    point = {row[0], row[1], row.size() > 2 ? row[2] : 0};
  }
  in.seek(0);
  return points;
}

Shape shape_of(const Scanner &in, const bool solid, const int n_nodes) {
  static const std::map<int, Shape> surfaces{
      {3, Shape::triangle}, {6, Shape::triangle}, {4, Shape::quadrilateral}, {8, Shape::quadrilateral}},
      solids{{4, Shape::tetrahedron}, {10, Shape::tetrahedron}, {5, Shape::pyramid},
             {13, Shape::pyramid},    {6, Shape::wedge},        {12, Shape::wedge},
             {15, Shape::wedge},      {8, Shape::hexahedron},   {20, Shape::hexahedron}};
  const auto &shapes = solid ? solids : surfaces;
  if (!shapes.contains(n_nodes))
    in.fail(fmt::format("elements of {} nodes cannot be read.", n_nodes));
  return shapes.at(n_nodes);
}

/// Rows are "material n nodes" for solids and "surface bc inside outside n nodes" otherwise. Returns how many are
/// curved.
std::size_t read_elements(Scanner &in, const bool solid, const std::size_t n_points, Cells &elements) {
  const std::size_t start = solid ? 2 : 5;
  std::size_t n_curved = 0;
  for (std::size_t n = count(in, "elements"); n > 0; --n) {
    const auto &row = in.row("an element", start);
    const int n_nodes = whole(in, row[start - 1]);
    const Shape shape = shape_of(in, solid, n_nodes);
    if (row.size() < start + n_nodes)
      in.fail(fmt::format("expected {} nodes, but found {}.", n_nodes, row.size() - start));
    auto corners = corners_of(in, shape, row.data() + start, 1, n_points);
    if (solid && shape != Shape::wedge) // Netgen's solids are the mirror images of VTK's.
      std::swap(corners[1], corners[shape == Shape::tetrahedron ? 2 : 3]);
    if (shape == Shape::hexahedron)
      std::swap(corners[5], corners[7]);
    elements.add(shape, corners, whole(in, row[solid ? 0 : 1]));
    n_curved += n_nodes > n_corners(shape) ? 1 : 0;
  }
  return n_curved;
}

/// A cell has one tag, so the materials that share a name all become the first of them.
void name_materials(const std::map<int, std::string> &given, Mesh &mesh, const std::filesystem::path &file) {
  for (const auto &[tag, name] : given)
    if (const int first = mesh.material_names.emplace(name, tag).first->second; first != tag) {
      std::replace(mesh.cells.tags.begin(), mesh.cells.tags.end(), tag, first);
      log::note(
          fmt::format("{}: material {} becomes {}, since both are called \"{}\".", file.string(), tag, first, name));
    }
}

/// A name that several boundaries share gets a new tag, under which their facets are listed once more.
void name_boundaries(const std::map<int, std::string> &given, Mesh &mesh) {
  std::map<std::string, std::vector<int>> members;
  for (const auto &[tag, name] : given)
    members[name].push_back(tag);
  const Cells own = mesh.facets;
  long long last = given.empty() ? 0 : given.rbegin()->first;
  for (const int tag : own.tags)
    last = std::max<long long>(last, tag);
  for (const auto &[name, tags] : members) {
    const int named = mesh.boundary_names[name] = tags.size() == 1 ? tags[0] : static_cast<int>(++last);
    for (Index k = 0; tags.size() > 1 && k < own.size(); ++k)
      if (std::binary_search(tags.begin(), tags.end(), own.tags[k]))
        mesh.facets.add(own.shapes[k], own[k], named);
  }
}

} // namespace

Mesh read_netgen(const std::filesystem::path &file) {
  Scanner in = without_comments(file);
  Mesh mesh;
  mesh.points = read_points(in);
  Cells elements;
  long long space = 3;
  std::array<std::size_t, 4> n_curved{};
  std::map<int, std::string> materials, boundaries;
  for (std::string keyword; !(keyword = next_keyword(in)).empty();) {
    if (keyword == "dimension") {
      space = in.integer("the dimension");
    } else if (keyword == "volumeelements") {
      n_curved[3] += read_elements(in, true, mesh.points.size(), elements);
    } else if (keyword.starts_with("surfaceelements")) {
      n_curved[2] += read_elements(in, false, mesh.points.size(), elements);
    } else if (space < 3 &&
               (keyword == "edgesegments" || keyword == "edgesegmentsgi" || keyword == "edgesegmentsgi2")) {
      for (std::size_t n = count(in, "segments"); n > 0; --n) {
        const auto &row = in.row("a segment", 4);
        elements.add(Shape::line, corners_of(in, Shape::line, row.data() + 2, 1, mesh.points.size()),
                     whole(in, row[0]));
      }
    } else if (keyword == "materials" || keyword == "bcnames") {
      for (std::size_t n = count(in, "names"); n > 0; --n) {
        const int tag = whole(in, in.real("a tag"));
        if (const std::string_view name = in.line(); !name.empty() && name != "default")
          (keyword == "materials" ? materials : boundaries)[tag] = name;
      }
    } else {
      in.line();
    }
  }
  sort_by_dimension(elements, mesh, file);
  const int top = dimension(mesh.cells.shapes[0]);
  note_corners_only(file, n_curved[top]);
  name_materials(top < space ? boundaries : materials, mesh, file);
  if (top == space)
    name_boundaries(boundaries, mesh);
  return mesh;
}

} // namespace tawara::mesh
