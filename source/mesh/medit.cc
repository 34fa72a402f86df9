// The Gamma Mesh Format of Medit, Mmg and libMeshb: sections that each start with a keyword and a count.
#include <numeric>

#include "mesh/readers.h"
#include "mesh/text_input.h"
#include "mesh/text_output.h"
#include "mesh/text_writers.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"

namespace tawara::mesh {
namespace {
namespace fs = std::filesystem;

struct Section {
  std::string_view keyword;
  int code; ///< The keyword in a binary file; 0 if only text is read.
  Shape shape;
  int n_nodes;
};

/// The first ones are in the order of Shape.
constexpr auto sections = std::to_array<Section>({{"Edges", 5, Shape::line, 2},
                                                  {"Triangles", 6, Shape::triangle, 3},
                                                  {"Quadrilaterals", 7, Shape::quadrilateral, 4},
                                                  {"Tetrahedra", 8, Shape::tetrahedron, 4},
                                                  {"Hexahedra", 10, Shape::hexahedron, 8},
                                                  {"Prisms", 9, Shape::wedge, 6},
                                                  {"Pyramids", 49, Shape::pyramid, 5},
                                                  {"EdgesP2", 25, Shape::line, 3},
                                                  {"TrianglesP2", 24, Shape::triangle, 6},
                                                  {"QuadrilateralsQ2", 27, Shape::quadrilateral, 9},
                                                  {"TetrahedraP2", 30, Shape::tetrahedron, 10},
                                                  {"HexahedraQ2", 33, Shape::hexahedron, 27},
                                                  {"Quadrangles", 0, Shape::quadrilateral, 4},
                                                  {"Hexaedra", 0, Shape::hexahedron, 8},
                                                  {"Pentahedra", 0, Shape::wedge, 6},
                                                  {"PrismsP2", 0, Shape::wedge, 18},
                                                  {"PyramidsP2", 0, Shape::pyramid, 14}});

/// VTK's wedges have their triangles the other way round.
void mirror_wedge(const Shape shape, std::array<Index, 8> &corners) {
  if (shape == Shape::wedge) {
    std::swap(corners[1], corners[2]);
    std::swap(corners[4], corners[5]);
  }
}

class MeditReader {
public:
  MeditReader(const fs::path &file, const bool binary)
      : file_(file), in_(binary ? Scanner(file, text::read_bytes(file)) : without_comments(file)) {
    binary ? read_binary() : read_text();
  }

  Mesh finish() {
    sort_by_dimension(elements_, mesh_, file_);
    note_corners_only(file_, n_curved_[dimension(mesh_.cells.shapes[0])]);
    return std::move(mesh_);
  }

private:
  long long integer(const std::string_view what) {
    if (version_ == 0)
      return in_.integer(what);
    return version_ == 4 ? in_.binary<std::int64_t>(what) : in_.binary<std::int32_t>(what);
  }
  double real(const std::string_view what) {
    if (version_ == 0)
      return in_.real(what);
    return version_ == 1 ? in_.binary<float>(what) : in_.binary<double>(what);
  }
  int reference() {
    return whole(in_, version_ == 0 ? real("a reference") : static_cast<double>(integer("a reference")));
  }

  void set_dimension(const long long value) {
    if (value != 2 && value != 3)
      in_.fail(fmt::format("the dimension must be 2 or 3, not {}.", value));
    dimension_ = static_cast<int>(value);
  }

  void read_points() {
    if (!mesh_.points.empty())
      in_.fail("the vertices are given twice.");
    mesh_.points.resize(in_.checked_count(integer("the number of vertices"), 6, "vertices"));
    for (Point &point : mesh_.points) {
      for (int k = 0; k < dimension_; ++k)
        point[k] = real("a coordinate");
      reference();
    }
  }

  void read_elements(const Section &section) {
    const std::size_t n = in_.checked_count(integer("a count"), 2UL * section.n_nodes, section.keyword);
    std::vector<double> numbers(section.n_nodes);
    for (std::size_t k = 0; k < n; ++k) {
      for (double &number : numbers)
        number = static_cast<double>(integer("a vertex number"));
      auto corners = corners_of(in_, section.shape, numbers.data(), 1, mesh_.points.size());
      mirror_wedge(section.shape, corners);
      elements_.add(section.shape, corners, reference());
    }
    n_curved_[dimension(section.shape)] += section.n_nodes > n_corners(section.shape) ? n : 0;
  }

  void read_text() {
    if (in_.peek() == "MFEM")
      in_.fail("this is MFEM's format, not Medit's. Save the mesh as VTK with MFEM's mesh-explorer.");
    if (is_number(in_.peek()))
      in_.fail("this does not start with MeshVersionFormatted, as Medit's files do. From Netgen, use the .vol file.");
    // The words of other sections are passed over one by one.
    while (!in_.at_end()) {
      const std::string keyword = text::lower(in_.word("a keyword"));
      if (keyword == "end")
        return;
      if (keyword == "dimension")
        set_dimension(in_.integer("the dimension"));
      else if (keyword == "vertices")
        read_points();
      else if (keyword[0] >= 'a')
        for (const Section &section : sections)
          if (keyword == text::lower(section.keyword)) {
            if (mesh_.points.empty())
              in_.fail("the section Vertices must come before the elements.");
            read_elements(section);
            if (is_number(in_.peek()))
              in_.fail(fmt::format("there are more {} than announced.", section.keyword));
          }
    }
  }

  void read_binary() {
    constexpr int dimension_code = 3, vertices_code = 4, end_code = 54;
    const auto one = in_.binary<std::int32_t>("the byte-order mark");
    if (one == 1 << 24)
      in_.swap_bytes();
    version_ = in_.binary<std::int32_t>("the version");
    if ((one != 1 && one != 1 << 24) || version_ < 1 || version_ > 4)
      in_.fail("this is not a binary Medit file of version 1 to 4.");
    for (int code = 0; (code = in_.binary<std::int32_t>("a keyword")) != end_code;) {
      const std::size_t next =
          version_ < 3 ? in_.binary<std::uint32_t>("a position") : in_.binary<std::uint64_t>("a position");
      if (code == dimension_code)
        set_dimension(in_.binary<std::int32_t>("the dimension"));
      if (code == vertices_code)
        read_points();
      for (const Section &section : sections)
        if (code != 0 && code == section.code)
          read_elements(section);
      if (next == 0)
        return;
      in_.seek(std::max(next, in_.position()));
    }
  }

  fs::path file_;
  Scanner in_;
  int version_ = 0; ///< Of a binary file; 0 for text.
  int dimension_ = 3;
  std::array<std::size_t, 4> n_curved_{};
  Cells elements_;
  Mesh mesh_;
};

std::vector<Index> cells_of(const Cells &cells, const Shape shape) {
  std::vector<Index> found;
  for (Index cell = 0; cell < cells.size(); ++cell)
    if (cells.shapes[cell] == shape)
      found.push_back(cell);
  return found;
}

/// Reads one section's vectors into `fields` of `n_items`, at `places` if there are any. Scalars and tensors, such as
/// Mmg's sizes, are passed over.
void read_vectors(Scanner &in, const int space, const std::vector<Index> &places, const std::size_t n_items,
                  std::vector<Field> &fields) {
  const long long n = in.integer("a count");
  std::vector<long long> types(in.checked_count(in.integer("the number of solutions"), 2, "solutions"));
  for (long long &type : types)
    if (type = in.integer("a type of solution"); type < 1 || type > 4)
      in.fail("the type of a solution must be from 1 to 4.");
  const std::size_t n_vectors = std::min<std::size_t>(3, std::count(types.begin(), types.end(), 2));
  const std::size_t expected = places.empty() ? n_items : places.size();
  if (n_vectors == 0)
    return;
  if (static_cast<std::size_t>(n) != expected)
    in.fail(fmt::format("there are {} vectors, but the mesh needs {}. Does this file belong to another?", n, expected));
  while (fields.size() < n_vectors)
    fields.push_back({fiber_names[fields.size()], 3, std::vector<double>(3 * n_items)});
  const std::array widths{0, 1, space, space * (space + 1) / 2, space * space};
  for (std::size_t item = 0; item < expected; ++item) {
    std::size_t vector = 0;
    for (const long long type : types) {
      for (int k = 0; k < widths[type]; ++k)
        if (const double value = in.real("a value"); type == 2 && vector < n_vectors)
          fields[vector].values[3 * (places.empty() ? item : places[item]) + k] = value;
      vector += type == 2 ? 1 : 0;
    }
  }
}

void read_solution(const fs::path &file, Mesh &mesh) {
  int space = 3;
  for (Scanner in = without_comments(file); !in.at_end();) {
    const std::string keyword = text::lower(in.word("a keyword"));
    if (keyword == "dimension")
      space = in.integer("the dimension") == 2 ? 2 : 3;
    else if (keyword == "solatvertices")
      read_vectors(in, space, {}, mesh.points.size(), mesh.point_fields);
    else if (keyword.starts_with("solat"))
      for (const Section &section : sections)
        if (keyword.substr(5) == text::lower(section.keyword))
          if (const auto places = cells_of(mesh.cells, section.shape); !places.empty())
            read_vectors(in, space, places, mesh.cells.size(), mesh.cell_fields);
  }
  if (!mesh.point_fields.empty() || !mesh.cell_fields.empty())
    log::note(fmt::format("{}: its vectors are read as fibres.", file.string()));
}

/// The fibre, sheet and normal, as far as they are there.
std::vector<const Field *> frame_in(const std::vector<Field> &fields) {
  std::vector<const Field *> frame;
  while (frame.size() < fiber_names.size() && find_vectors(fields, fiber_names[frame.size()]) != nullptr)
    frame.push_back(find_vectors(fields, fiber_names[frame.size()]));
  return frame;
}

void write_vectors(const std::string_view place, const std::vector<const Field *> &frame,
                   const std::vector<Index> &items, TextOutput &out) {
  if (frame.empty() || items.empty())
    return;
  out.line(fmt::format("\nSolAt{}\n{}\n{} {}", place, items.size(), frame.size(),
                       fmt::join(std::vector<int>(frame.size(), 2), " ")));
  for (const Index item : items) {
    for (const Field *field : frame)
      out.add(vector_at(*field, item));
    out.line();
  }
}

constexpr std::string_view header = "MeshVersionFormatted 2\n\nDimension 3";

void write_solution(const Mesh &mesh, const fs::path &base) {
  const auto at_points = frame_in(mesh.point_fields), in_cells = frame_in(mesh.cell_fields);
  if (at_points.empty() && in_cells.empty())
    return warn_of_leftover(companion(base, ".sol"));
  TextOutput out;
  out.line(header);
  std::vector<Index> points(mesh.points.size());
  std::iota(points.begin(), points.end(), 0);
  write_vectors("Vertices", at_points, points, out);
  for (const Section &section : std::span(sections).first(n_shapes))
    write_vectors(section.keyword, in_cells, cells_of(mesh.cells, section.shape), out);
  out.line("\nEnd");
  out.save(base.string() + ".sol");
}

} // namespace

Mesh read_medit(const fs::path &file) {
  Mesh mesh = MeditReader(file, text::lower(file.extension().string()) == ".meshb").finish();
  if (const auto solution = companion(base_of(file), ".sol"))
    read_solution(*solution, mesh);
  return mesh;
}

void write_medit(const Mesh &mesh, const fs::path &file) {
  TextOutput out;
  out.line(header);
  out.line("\nVertices");
  out.line(mesh.points.size());
  for (const Point &point : mesh.points)
    out.line(point, 0);
  for (const Section &section : std::span(sections).first(n_shapes)) {
    const auto cells = cells_of(mesh.cells, section.shape), facets = cells_of(mesh.facets, section.shape);
    if (cells.empty() && facets.empty())
      continue;
    out.line(fmt::format("\n{}\n{}", section.keyword, cells.size() + facets.size()));
    for (const auto &[list, members] : {std::pair(&mesh.cells, &cells), std::pair(&mesh.facets, &facets)})
      for (const Index k : *members) {
        std::array<Index, 8> corners{};
        std::copy_n((*list)[k].begin(), section.n_nodes, corners.begin());
        mirror_wedge(section.shape, corners);
        out.line(Numbered{std::span(corners).first(section.n_nodes), 1}, list->tags[k]);
      }
  }
  out.line("\nEnd");
  out.save(file);
  write_solution(mesh, base_of(file));
  note_dropped(mesh, file, 3);
  warn_of_mixed_dimensions(mesh, file);
}

} // namespace tawara::mesh
