#include <fstream>

#include "mesh/readers.h"
#include "mesh/text_input.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::mesh {
namespace {

/// Three counts, then points, cells and boundary elements, each with a label. A line's length tells its dimension.
Mesh read_freefem(const std::filesystem::path &file) {
  Scanner in = without_comments(file);
  const std::vector<double> counts = in.row("FreeFem's counts of points, cells and boundary elements", 3);
  Mesh mesh;
  mesh.points.resize(in.checked_count(whole(in, counts[0]), 6, "points"));
  for (Point &point : mesh.points) {
    const auto &row = in.row("a point and its label", 3);
    point = {row[0], row[1], row.size() > 3 ? row[2] : 0};
  }
  Cells elements;
  std::size_t width = 0;
  for (const int part : {1, 2}) {
    for (std::size_t n = in.checked_count(whole(in, counts[part]), 6, "elements"); n > 0; --n) {
      const auto &row = in.row("an element and its label", 3);
      width = width == 0 ? std::min<std::size_t>(row.size(), 5) : width;
      if (row.size() != width)
        in.fail(fmt::format("expected {} numbers for an element and its label, but found {}.", width, row.size()));
      const Shape shape = std::array{Shape::line, Shape::triangle, Shape::tetrahedron}[width - 3];
      elements.add(shape, corners_of(in, shape, row.data(), 1, mesh.points.size()), whole(in, row.back()));
    }
    if (width <= 3) // A curve's boundary is points.
      break;
    --width;
  }
  sort_by_dimension(elements, mesh, file);
  return mesh;
}

} // namespace

Mesh read_msh(const std::filesystem::path &file) {
  std::string start(4096, '\0');
  start.resize(std::ifstream(file, std::ios::binary).read(start.data(), std::ssize(start)).gcount());
  Scanner in = without_comments(file, start);
  if (is_number(in.peek()))
    return read_freefem(file);
  return text::lower(in.peek()) == "meshversionformatted" ? read_medit(file) : read_gmsh(file);
}

} // namespace tawara::mesh
