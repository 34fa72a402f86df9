// The files of TetGen and Triangle, and Chaste's variants of them.
#include "mesh/readers.h"
#include "mesh/text_input.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"

namespace tawara::mesh {
namespace {
namespace fs = std::filesystem;

/// A header that starts with a count, and that many rows.
class Table {
public:
  explicit Table(const fs::path &file) : Table(file, text::read_bytes(file)) {}

  Scanner &in() { return in_; }
  std::size_t size() const { return size_; }
  /// The header's entry after the count, from 0.
  int header(const std::size_t k, const int otherwise) const { return k < header_.size() ? header_[k] : otherwise; }

  /// A row without its number: `n` values of type T, then the attributes. Only text has undeclared columns.
  template <typename T>
  std::span<const double> next(const std::string_view what, const int n, const int n_attributes) {
    if (!binary_) {
      const auto &row = in_.row(what, 1UL + n + n_attributes);
      number_ = row[0];
      return std::span(row).subspan(1);
    }
    values_.clear();
    for (int k = 0; k < n; ++k)
      values_.push_back(in_.binary<T>(what));
    for (int k = 0; k < n_attributes; ++k)
      values_.push_back(in_.binary<double>(what));
    return values_;
  }
  /// The last row's number; 0 in a binary file.
  int number() const { return whole(in_, number_); }
  bool is_binary() const { return binary_; }
  void finish(const std::string_view items) {
    if (!binary_)
      expect_end(in_, size_, items);
  }

private:
  Table(const fs::path &file, std::string bytes)
      : binary_(is_chaste_binary(bytes)),
        in_(binary_ ? Scanner(file, std::move(bytes)) : without_comments(file, std::move(bytes))),
        size_(in_.checked_count(in_.integer("a count"), 4, "rows")) {
    while (!in_.at_line_end() && in_.peek() != "BIN")
      if (header_.emplace_back(whole(in_, in_.real("a count"))) < 0)
        in_.fail("a count in the header is negative.");
    in_.line();
  }

  bool binary_;
  Scanner in_;
  std::size_t size_;
  std::vector<int> header_;
  std::vector<double> values_;
  double number_ = 0;
};

class TetGenReader {
public:
  Mesh read(const fs::path &base) {
    read_nodes(required_companion(base, ".node"));
    const auto faces = companion(base, ".face"), edges = companion(base, ".edge");
    const Shape shape = read_cells(required_companion(base, ".ele"));
    if (faces && dimension(shape) == 3)
      read_facets(*faces, Shape::triangle);
    if (edges && dimension(shape) > 1)
      read_facets(*edges, Shape::line);
    const auto ortho = companion(base, ".ortho"), fibers = ortho ? ortho : companion(base, ".axi");
    if (fibers && space_ == 3)
      attach_fibers(mesh_, *fibers);
    else if (fibers)
      log::warning(fmt::format("{} is not read: only fibres with three components are.", fibers->string()));
    return std::move(mesh_);
  }

private:
  void read_nodes(const fs::path &file) {
    Table table(file);
    space_ = table.header(0, 3);
    if (space_ < 1 || space_ > 3)
      table.in().fail(fmt::format("the dimension must be 1, 2 or 3, not {}.", space_));
    const int n_attributes = table.header(1, 0);
    for (std::size_t node = 0; node < table.size(); ++node) {
      const auto row = table.next<double>("a node", space_, n_attributes);
      if (node == 0) {
        first_ = table.number();
        for (int k = 0; k < n_attributes; ++k)
          mesh_.point_fields.push_back({fmt::format("attribute_{}", k + 1), 1, {}});
      }
      if (const long long due = first_ + static_cast<long long>(node); !table.is_binary() && table.number() != due)
        table.in().fail(fmt::format("expected node {}, but found node {}.", due, table.number()));
      Point &point = mesh_.points.emplace_back();
      for (int k = 0; k < space_; ++k)
        point[k] = row[k];
      for (int k = 0; k < n_attributes; ++k)
        mesh_.point_fields[k].values.push_back(row[space_ + k]);
    }
    table.finish("nodes");
  }

  Shape read_cells(const fs::path &file) {
    Table table(file);
    const int n_nodes = table.header(0, space_ + 1), n_attributes = table.header(1, 0);
    Shape shape = Shape::line;
    if (space_ == 3 && (n_nodes == 4 || n_nodes == 10))
      shape = Shape::tetrahedron;
    else if (space_ > 1 && (n_nodes == 3 || n_nodes == 6))
      shape = Shape::triangle;
    else if (n_nodes != 2 && n_nodes != 3)
      table.in().fail(fmt::format("elements of {} nodes in {} dimensions cannot be read.", n_nodes, space_));
    if (table.size() == 0)
      table.in().fail("the file holds no cells.");
    Field real_attribute{"attribute", 1, {}};
    for (std::size_t cell = 0; cell < table.size(); ++cell) {
      const auto row = table.next<std::uint32_t>("an element", n_nodes, n_attributes);
      mesh_.cells.add(shape, corners_of(table.in(), shape, row.data(), first_, mesh_.points.size()), 0);
      real_attribute.values.push_back(n_attributes > 0 ? row[n_nodes + n_attributes - 1] : 0);
    }
    table.finish("elements");
    // The region is the last attribute. Chaste also stores other things there, such as a cable's radius.
    const std::vector<double> &values = real_attribute.values;
    if (std::all_of(values.begin(), values.end(), [](const double v) { return v == std::trunc(v); }))
      for (std::size_t cell = 0; cell < values.size(); ++cell)
        mesh_.cells.tags[cell] = whole(table.in(), values[cell]);
    else
      mesh_.cell_fields.push_back(std::move(real_attribute));
    curved_ = n_nodes > n_corners(shape);
    note_corners_only(file, curved_ ? table.size() : 0);
    return shape;
  }

  /// The marker follows the nodes, which in a second-order mesh may or may not include those on the edges.
  void read_facets(const fs::path &file, const Shape shape) {
    Table table(file);
    const std::size_t linear = n_corners(shape), quadratic = shape == Shape::line ? 3 : 6;
    const int n_markers = std::min(table.header(0, 0), 1);
    if (table.is_binary() && n_markers == 0)
      return;
    for (std::size_t facet = 0; facet < table.size(); ++facet) {
      const int least = static_cast<int>(curved_ && table.is_binary() ? quadratic : linear);
      const auto row = table.next<std::uint32_t>("a boundary element", least, n_markers);
      const std::size_t n_nodes = curved_ && row.size() >= quadratic + n_markers ? quadratic : linear;
      const auto corners = corners_of(table.in(), shape, row.data(), first_, mesh_.points.size());
      const bool marked = n_markers > 0 || (!curved_ && row.size() == n_nodes + 1);
      if (const int tag = marked ? whole(table.in(), row[n_nodes]) : 0; tag != 0)
        mesh_.facets.add(shape, corners, tag);
    }
    table.finish("boundary elements");
  }

  Mesh mesh_;
  int space_ = 3, first_ = 0;
  bool curved_ = false;
};

} // namespace

Mesh read_tetgen(const fs::path &file) { return TetGenReader().read(base_of(file)); }

} // namespace tawara::mesh
