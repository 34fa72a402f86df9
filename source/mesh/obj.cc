// Wavefront OBJ.
#include "mesh/readers.h"
#include "mesh/text_input.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::mesh {
namespace {

/// The rest of a line of "v", "v/vt", "v//vn" or "v/vt/vn". Negative numbers count back from the last vertex so far.
void read_corners(Scanner &in, const std::size_t n_points, const std::size_t least, std::vector<Index> &corners) {
  corners.clear();
  while (!in.at_line_end()) {
    std::string_view word = in.word("a vertex number");
    if (word == "\\") // The line continues.
      word = in.word("a vertex number");
    const long long n = static_cast<long long>(n_points),
                    number = text::to_integer(word.substr(0, word.find('/'))).value_or(0);
    if (number == 0 || number > n || number < -n)
      in.fail(
          fmt::format("\"{}\" is none of the {} vertices so far, which are numbered from 1.", word.substr(0, 40), n));
    corners.push_back(static_cast<Index>(number > 0 ? number - 1 : n + number));
  }
  if (corners.size() < least)
    in.fail(fmt::format("expected at least {} vertices, but found {}.", least, corners.size()));
}

/// Cuts off one ear at a time, since a fan would fold over where the polygon is not convex.
void add_polygon(std::vector<Index> &corners, const std::vector<Point> &points, const int tag, Cells &cells) {
  if (corners.size() == 4)
    return cells.add(Shape::quadrilateral, corners, tag);
  Point normal;
  for (std::size_t k = 2; k < corners.size(); ++k)
    normal += cross(points[corners[k - 1]] - points[corners[0]], points[corners[k]] - points[corners[0]]);
  const auto turn = [&](const Index a, const Index b, const Index c) {
    return dot(normal, cross(points[b] - points[a], points[c] - points[a]));
  };
  for (std::size_t k = 0, tries = 0; corners.size() > 3; k = (k + 1) % corners.size()) {
    const std::size_t n = corners.size();
    const Index a = corners[(k + n - 1) % n], b = corners[k], c = corners[(k + 1) % n];
    const auto inside = [&](const Index p) {
      return p != a && p != b && p != c && turn(a, b, p) >= 0 && turn(b, c, p) >= 0 && turn(c, a, p) >= 0;
    };
    if (++tries > n || (turn(a, b, c) > 0 && std::none_of(corners.begin(), corners.end(), inside))) {
      cells.add(Shape::triangle, std::array{a, b, c}, tag);
      corners.erase(corners.begin() + static_cast<std::ptrdiff_t>(k));
      tries = 0;
    }
  }
  cells.add(Shape::triangle, corners, tag);
}

} // namespace

Mesh read_obj(const std::filesystem::path &file) {
  Mesh mesh;
  Cells elements;
  std::map<std::string, int> groups;
  std::string group;
  const auto tag = [&] { return group.empty() ? 0 : groups.try_emplace(group, groups.size() + 1).first->second; };
  std::vector<Index> corners;
  for (Scanner in = without_comments(file); !in.at_end();) {
    const std::string keyword = text::lower(in.word("a keyword"));
    if (keyword == "v") {
      const auto &row = in.row("a vertex", 3);
      mesh.points.push_back({row[0], row[1], row[2]});
    } else if (keyword == "f") {
      read_corners(in, mesh.points.size(), 3, corners);
      add_polygon(corners, mesh.points, tag(), elements);
    } else if (keyword == "l") {
      read_corners(in, mesh.points.size(), 2, corners);
      for (std::size_t k = 1; k < corners.size(); ++k)
        elements.add(Shape::line, std::array{corners[k - 1], corners[k]}, tag());
    } else if (const std::string_view rest = in.line(); keyword == "g" || keyword == "o") {
      group = rest;
    }
  }
  sort_by_dimension(elements, mesh, file);
  for (const auto &[name, number] : groups) {
    if (std::count(mesh.cells.tags.begin(), mesh.cells.tags.end(), number) > 0)
      mesh.material_names[name] = number;
    if (std::count(mesh.facets.tags.begin(), mesh.facets.tags.end(), number) > 0)
      mesh.boundary_names[name] = number;
  }
  return mesh;
}

} // namespace tawara::mesh
