// openCARP's files, which count points from 0.
#include "mesh/readers.h"
#include "mesh/text_input.h"
#include "mesh/text_output.h"
#include "mesh/text_writers.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {
namespace fs = std::filesystem;
using Corners = std::array<Index, 8>;

constexpr std::array<std::string_view, n_shapes> codes{"Ln", "Tr", "Qd", "Tt", "Hx", "Pr", "Py"};

/// Between VTK's order and openCARP's, in which the two ends of a hexahedron or prism run in opposite senses.
void reverse_one_end(const Shape shape, Corners &corners) {
  if (shape == Shape::hexahedron)
    std::swap(corners[1], corners[3]);
  if (shape == Shape::wedge)
    std::swap(corners[4], corners[5]);
}

/// Other programs write these files in VTK's order, so the geometry decides.
bool has_opposite_ends(const Shape shape, const Corners &corners, const std::vector<Point> &points) {
  if (shape != Shape::hexahedron && shape != Shape::wedge)
    return false;
  const int n = n_corners(shape) / 2;
  const auto normal = [&](const Index *end) {
    return cross(points[end[2]] - points[end[0]], points[end[n - 1]] - points[end[1]]);
  };
  return dot(normal(corners.data()), normal(corners.data() + n)) < 0;
}

/// Rewrites a hexahedron that has one face collapsed to a line, as at the apex of a structured ventricle.
bool collapse_to_wedge(Corners &corners) {
  Corners sorted = corners;
  std::sort(sorted.begin(), sorted.end());
  if (std::unique(sorted.begin(), sorted.end()) - sorted.begin() != 6)
    return false;
  std::vector<std::vector<Index>> ends;
  for (const Face &face : faces(Shape::hexahedron)) {
    std::vector<Index> distinct;
    for (int k = 0; k < 4; ++k)
      if (corners[face.corners[k]] != corners[face.corners[(k + 1) % 4]])
        distinct.push_back(corners[face.corners[k]]);
    if (distinct.size() == 3)
      ends.push_back(distinct);
  }
  if (ends.size() != 2 ||
      std::find_first_of(ends[0].begin(), ends[0].end(), ends[1].begin(), ends[1].end()) != ends[0].end())
    return false;
  Corners wedge{ends[0][0], ends[0][1], ends[0][2]};
  for (const auto &[a, b] : edges(Shape::hexahedron))
    for (int k = 0; k < 3; ++k)
      for (const Index other : ends[1])
        if (std::minmax(corners[a], corners[b]) == std::minmax(wedge[k], other))
          wedge[3 + k] = other;
  corners = wedge;
  return true;
}

Shape read_shape(Scanner &in) {
  const std::string_view word = in.word("an element type");
  const auto same = [](const char a, const char b) { return (a | ' ') == (b | ' '); };
  for (int k = 0; k < n_shapes; ++k)
    if (std::equal(word.begin(), word.end(), codes[k].begin(), codes[k].end(), same))
      return static_cast<Shape>(k);
  in.fail(fmt::format("the element type \"{}\" is none of Ln, Tr, Qd, Tt, Py, Pr and Hx.", word.substr(0, 20)));
}

void read_points(const fs::path &file, Mesh &mesh) {
  Scanner in = without_comments(file);
  mesh.points.resize(in.checked_count(in.integer("the number of points"), 6, "points"));
  in.line();
  for (Point &point : mesh.points) {
    const auto &row = in.row("a point", 3);
    point = {row[0], row[1], row[2]};
  }
  expect_end(in, mesh.points.size(), "points");
}

void read_elements(const fs::path &file, Mesh &mesh) {
  Scanner in = without_comments(file);
  const std::size_t n = in.checked_count(in.integer("the number of elements"), 7, "elements");
  if (n == 0)
    in.fail("the file holds no cells.");
  in.line();
  std::size_t n_collapsed = 0;
  for (std::size_t k = 0; k < n; ++k) {
    Shape shape = read_shape(in);
    const std::size_t width = n_corners(shape);
    const auto &row = in.row("an element", width);
    Corners corners = corners_of(in, shape, row.data(), 0, mesh.points.size());
    if (has_opposite_ends(shape, corners, mesh.points))
      reverse_one_end(shape, corners);
    if (shape == Shape::hexahedron && collapse_to_wedge(corners)) {
      shape = Shape::wedge;
      ++n_collapsed;
    }
    mesh.cells.add(shape, corners, row.size() > width ? whole(in, row[width]) : 0);
  }
  expect_end(in, n, "elements");
  if (n_collapsed > 0)
    log::note(
        fmt::format("{}: {} hexahedra have only six corners and are read as wedges.", file.string(), n_collapsed));
}

/// One or more blocks, each a count and that many faces. Old files list triangles without "Tr".
void read_surface(const fs::path &file, const int tag, Mesh &mesh) {
  for (Scanner in = without_comments(file); !in.at_end();) {
    std::size_t n = in.checked_count(in.integer("the number of faces"), 6, "faces");
    for (in.line(); n > 0; --n) {
      const Shape shape = is_number(in.peek()) ? Shape::triangle : read_shape(in);
      if (dimension(shape) == 3)
        in.fail("a surface cannot hold solids.");
      const auto &row = in.row("a face", n_corners(shape));
      mesh.facets.add(shape, corners_of(in, shape, row.data(), 0, mesh.points.size()), tag);
    }
  }
}

/// BASE.LABEL.surf by its label, and BASE.surf as "surface". Those of a mesh called BASE.LABEL are left out.
std::map<std::string, fs::path> surface_files(const fs::path &base) {
  std::map<std::string, fs::path> files;
  const std::string prefix = text::lower(base.filename().string()) + ".";
  std::error_code ignored;
  for (const auto &entry : fs::directory_iterator(base.has_parent_path() ? base.parent_path() : ".", ignored)) {
    const std::string name = text::lower(entry.path().filename().string()), stem = entry.path().stem().string();
    if (!name.starts_with(prefix) || !name.ends_with(".surf"))
      continue;
    if (stem.size() < prefix.size())
      files["surface"] = entry.path();
    else if (!companion(base_of(entry.path()), ".pts"))
      files[stem.substr(prefix.size())] = entry.path();
  }
  return files;
}

void read_surfaces(const fs::path &base, Mesh &mesh) {
  const auto files = surface_files(base);
  const auto number = [](const std::string &label) {
    return label.size() < 10 ? text::to_integer(label) : std::nullopt;
  };
  long long last = 0;
  for (const auto &[label, file] : files)
    last = std::max(last, number(label).value_or(0));
  for (const auto &[label, file] : files) {
    const auto given = number(label);
    const int tag = static_cast<int>(given ? *given : ++last);
    if (!given)
      mesh.boundary_names[label] = tag;
    read_surface(file, tag, mesh);
  }
}

/// The cell field of that name, or else the mean of the point field's directions; empty if there is neither.
std::vector<Point> directions_in_cells(const Mesh &mesh, const std::string_view name) {
  std::vector<Point> directions;
  if (const Field *field = find_vectors(mesh.cell_fields, name)) {
    for (Index cell = 0; cell < mesh.cells.size(); ++cell)
      directions.push_back(vector_at(*field, cell));
  } else if (const Field *at_points = find_vectors(mesh.point_fields, name)) {
    for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
      Point sum;
      for (const Index corner : mesh.cells[cell])
        if (const Point v = vector_at(*at_points, corner); norm(v) > 0)
          sum += v / (dot(sum, v) < 0 ? -norm(v) : norm(v));
      directions.push_back(norm(sum) > 0 ? sum / norm(sum) : sum);
    }
  }
  return directions;
}

void write_fibers(const Mesh &mesh, const fs::path &base) {
  const std::vector<Point> fibers = directions_in_cells(mesh, "fiber"), sheets = directions_in_cells(mesh, "sheet");
  if (fibers.empty())
    return warn_of_leftover(companion(base, ".lon"));
  TextOutput out;
  out.line(sheets.empty() ? 1 : 2);
  for (std::size_t cell = 0; cell < fibers.size(); ++cell)
    sheets.empty() ? out.line(fibers[cell]) : out.line(fibers[cell], sheets[cell]);
  out.save(base.string() + ".lon");
}

void write_surfaces(const Cells &facets, const fs::path &base) {
  std::map<int, std::vector<Index>> by_tag;
  for (Index facet = 0; facet < facets.size(); ++facet)
    by_tag[facets.tags[facet]].push_back(facet);
  auto leftovers = surface_files(base);
  for (const auto &[tag, members] : by_tag) {
    TextOutput out;
    out.line(members.size());
    for (const Index facet : members)
      out.line(codes[static_cast<int>(facets.shapes[facet])], Numbered{facets[facet], 0});
    out.save(fmt::format("{}.{}.surf", base.string(), tag));
    leftovers.erase(std::to_string(tag));
  }
  for (const auto &[label, file] : leftovers)
    warn_of_leftover(file);
}

} // namespace

Mesh read_carp(const fs::path &file) {
  const fs::path base = base_of(file);
  Mesh mesh;
  read_points(required_companion(base, ".pts"), mesh);
  read_elements(required_companion(base, ".elem"), mesh);
  if (const auto fibers = companion(base, ".lon"))
    attach_fibers(mesh, *fibers);
  read_surfaces(base, mesh);
  return mesh;
}

void write_carp(const Mesh &mesh, const fs::path &file) {
  const fs::path base = base_of(file);
  TextOutput out;
  out.line(mesh.points.size());
  for (const Point &point : mesh.points)
    out.line(point);
  out.save(base.string() + ".pts");

  out.line(mesh.cells.size());
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    const Shape shape = mesh.cells.shapes[cell];
    Corners corners{};
    std::copy_n(mesh.cells[cell].begin(), n_corners(shape), corners.begin());
    reverse_one_end(shape, corners);
    out.line(codes[static_cast<int>(shape)], Numbered{std::span(corners).first(n_corners(shape)), 0},
             mesh.cells.tags[cell]);
  }
  out.save(base.string() + ".elem");
  write_fibers(mesh, base);
  write_surfaces(mesh.facets, base);
  note_dropped(mesh, file, 2);
}

} // namespace tawara::mesh
