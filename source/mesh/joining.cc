#include "mesh/joining.h"

#include <limits>
#include <numeric>
#include <set>

#include "mesh/sides.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/mesh/point_numbers.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

/// Disjoint sets of points, each known by its lowest.
class Groups {
public:
  explicit Groups(const std::size_t count) : parents_(count) { std::iota(parents_.begin(), parents_.end(), 0); }
  Index find(Index point) {
    while (parents_[point] != point)
      point = parents_[point] = parents_[parents_[point]];
    return point;
  }
  void unite(const Index first, const Index second) {
    const Index a = find(first), b = find(second);
    parents_[std::max(a, b)] = std::min(a, b);
  }

private:
  std::vector<Index> parents_;
};

void pad(std::vector<Field> &fields, const std::size_t count) {
  for (Field &field : fields)
    field.values.resize(count * field.components, no_value);
}

void append_fields(std::vector<Field> &fields, const std::size_t count, const std::vector<Field> &others,
                   const std::size_t other_count) {
  for (const Field &other : others) {
    auto field = std::find_if(fields.begin(), fields.end(), [&](const Field &f) { return f.name == other.name; });
    if (field == fields.end())
      field = fields.insert(field, {other.name, other.components, {}});
    if (field->components != other.components)
      throw InputError("The array \"{}\" has {} components in one mesh and {} in another. Rename one of them.",
                       other.name, field->components, other.components);
    field->values.resize(count * other.components, no_value);
    field->values.insert(field->values.end(), other.values.begin(), other.values.end());
  }
  pad(fields, count + other_count);
}

int with_offset(const int tag, const int offset) {
  const long long sum = static_cast<long long>(tag) + offset;
  if (sum != static_cast<int>(sum))
    throw InputError("Material {} with the offset {} is out of range.", tag, offset);
  return static_cast<int>(sum);
}

void append_cells(Cells &cells, const Cells &others, const Index first_point, const int tag_offset) {
  for (Index cell = 0; cell < others.size(); ++cell) {
    cells.add(others.shapes[cell], others[cell], with_offset(others.tags[cell], tag_offset));
    for (Index &corner : cells[cells.size() - 1])
      corner += first_point;
  }
}

/// The shortest edge at each point.
std::vector<double> local_sizes(const Mesh &mesh) {
  std::vector<double> sizes(mesh.points.size(), HUGE_VAL);
  for (Index cell = 0; cell < mesh.cells.size(); ++cell)
    for (const Edge &edge : edges(mesh.cells.shapes[cell])) {
      const Index a = mesh.cells[cell][edge[0]], b = mesh.cells[cell][edge[1]];
      const double length = norm(mesh.points[a] - mesh.points[b]);
      sizes[a] = std::min(sizes[a], length);
      sizes[b] = std::min(sizes[b], length);
    }
  return sizes;
}

class CouplingFile {
public:
  CouplingFile(const std::filesystem::path &file, const std::vector<Part> &parts, const Mesh &mesh)
      : file_(file), parts_(parts), numbers_(point_numbers(mesh)) {}

  std::vector<PointPair> read() {
    const std::string content = text::read(file_);
    for (std::size_t start = 0, end = 0; start < content.size(); start = end + 1) {
      end = std::min(content.find('\n', start), content.size());
      const std::string_view line = std::string_view(content).substr(start, end - start);
      ++line_;
      if (const auto words = text::split(line.substr(0, line.find('#')), " \t"); !words.empty())
        left_ == 0 ? read_header(words) : read_pair(words);
    }
    if (left_ > 0)
      fail(fmt::format("the file ends {} short of the pairs that its last block announces.", left_));
    if (pairs_.empty())
      fail("the file couples no nodes.");
    return std::move(pairs_);
  }

private:
  [[noreturn]] void fail(const std::string &cause) const {
    throw InputError("{}, line {}: {}", file_.string(), line_, cause);
  }

  void read_header(const std::vector<std::string_view> &words) {
    left_ = words.size() == 4 ? text::to_integer(words[3]).value_or(-1) : -1;
    if (text::lower(words[0]) != "coupled_nodes" || left_ < 0)
      fail("expected \"COUPLED_NODES meshA meshB count\".");
    block_ = {&part(words[1]), &part(words[2])};
  }

  void read_pair(const std::vector<std::string_view> &words) {
    if (words.size() != 2)
      fail(fmt::format("expected two node numbers, since the block has {} more pairs.", left_));
    pairs_.push_back({point(*block_[0], words[0]), point(*block_[1], words[1])});
    --left_;
  }

  const Part &part(const std::string_view word) const {
    const std::filesystem::path name = std::filesystem::path(word).filename();
    std::vector<const Part *> found;
    std::string known;
    for (const Part &part : parts_) {
      if (name == part.file.filename() || name == part.file.stem())
        found.push_back(&part);
      known +=
          fmt::format("{}{} ({})", known.empty() ? "" : ", ", &part - parts_.data(), part.file.filename().string());
    }
    if (found.size() == 1)
      return *found[0];
    const long long place = text::to_integer(word).value_or(-1);
    if (place < 0 || place >= std::ssize(parts_))
      fail(fmt::format("\"{}\" names {} of the meshes. Use a name or a number from: {}.", word,
                       found.empty() ? "none" : "several", known));
    return parts_[place];
  }

  Index point(const Part &part, const std::string_view word) const {
    const long long number = text::to_integer(word).value_or(-1);
    if (number < 0 || number >= part.n_points)
      fail(fmt::format("{} has the nodes 0 to {}, and no \"{}\".", part.file.string(), part.n_points - 1, word));
    const auto found = std::lower_bound(numbers_.begin(), numbers_.end(), part.first + number);
    if (found == numbers_.end() || *found != part.first + number)
      fail(fmt::format("node {} of {} is the corner of no cell.", number, part.file.string()));
    return static_cast<Index>(found - numbers_.begin());
  }

  const std::filesystem::path &file_;
  const std::vector<Part> &parts_;
  std::vector<GlobalIndex> numbers_; ///< Ascending.
  std::vector<PointPair> pairs_;
  std::array<const Part *, 2> block_{};
  long long left_ = 0, line_ = 0;
};

} // namespace

void append(Mesh &mesh, const Mesh &other, const int material_offset) {
  append_fields(mesh.point_fields, mesh.points.size(), other.point_fields, other.points.size());
  append_fields(mesh.cell_fields, mesh.cells.size(), other.cell_fields, other.cells.size());
  const auto first_point = static_cast<Index>(mesh.points.size());
  append_cells(mesh.cells, other.cells, first_point, material_offset);
  append_cells(mesh.facets, other.facets, first_point, 0);
  mesh.points.insert(mesh.points.end(), other.points.begin(), other.points.end());
  for (const auto &[name, tag] : other.material_names)
    mesh.material_names.emplace(name, with_offset(tag, material_offset));
  mesh.boundary_names.insert(other.boundary_names.begin(), other.boundary_names.end());
}

std::vector<PointPair> read_coupled_nodes(const std::filesystem::path &file, const std::vector<Part> &parts,
                                          const Mesh &mesh) {
  return CouplingFile(file, parts, mesh).read();
}

void share_points(Mesh &mesh, const std::vector<PointPair> &pairs) {
  Groups groups(mesh.points.size());
  for (const auto &[a, b] : pairs)
    groups.unite(a, b);
  const std::vector<double> sizes = local_sizes(mesh);
  Index n_far = 0;
  for (Index point = 0; point < mesh.points.size(); ++point) {
    const Index kept = groups.find(point);
    n_far += norm(mesh.points[point] - mesh.points[kept]) > 0.25 * sizes[point] ? 1 : 0;
    for (Field &field : mesh.point_fields)
      for (std::size_t k = 0, width = field.components; k < width; ++k)
        if (double &value = field.values[kept * width + k]; std::isnan(value))
          value = field.values[point * width + k];
  }
  if (n_far > 0)
    log::warning(
        fmt::format("Sharing coupled nodes moved {} of them by more than a quarter of an edge, which distorts "
                    "their cells. Set \"Coupling\" to Line elements to leave them in place.",
                    n_far));
  for (Cells *cells : {&mesh.cells, &mesh.facets})
    for (Index &corner : cells->corners)
      corner = groups.find(corner);
}

void link_points(Mesh &mesh, const std::vector<PointPair> &pairs, const int material) {
  const std::vector<double> sizes = local_sizes(mesh);
  std::set<PointPair> distinct;
  for (const auto &[a, b] : pairs)
    distinct.insert({std::min(a, b), std::max(a, b)});
  std::vector<PointPair> coincident;
  for (const PointPair &pair : distinct)
    if (norm(mesh.points[pair[0]] - mesh.points[pair[1]]) > 1e-4 * sizes[pair[0]])
      mesh.cells.add(Shape::line, pair, material);
    else
      coincident.push_back(pair);
  pad(mesh.cell_fields, mesh.cells.size());
  if (coincident.empty())
    return;
  log::note(fmt::format("{} pairs of coupled nodes leave no room for a line, and share a node.", coincident.size()));
  share_points(mesh, coincident);
}

void adopt_joining_lines(Mesh &mesh, const std::string &source) {
  if (std::find(mesh.facets.shapes.begin(), mesh.facets.shapes.end(), Shape::line) == mesh.facets.shapes.end())
    return;
  check_corners(mesh, source);
  Groups pieces(mesh.points.size()), chains(mesh.points.size());
  for (Index cell = 0; cell < mesh.cells.size(); ++cell)
    for (const Index corner : mesh.cells[cell])
      pieces.unite(corner, mesh.cells[cell][0]);
  std::vector<bool> in_tissue(mesh.points.size());
  for (const Index corner : mesh.cells.corners)
    in_tissue[corner] = true;

  const auto leaves_its_piece = [&](const Index facet) {
    return mesh.facets.shapes[facet] == Shape::line &&
           pieces.find(mesh.facets[facet][0]) != pieces.find(mesh.facets[facet][1]);
  };
  for (Index facet = 0; facet < mesh.facets.size(); ++facet)
    if (leaves_its_piece(facet))
      chains.unite(mesh.facets[facet][0], mesh.facets[facet][1]);
  std::map<Index, std::set<Index>> touched; // The pieces on each chain of lines.
  for (Index facet = 0; facet < mesh.facets.size(); ++facet)
    for (const Index end : mesh.facets[facet])
      if (in_tissue[end] && leaves_its_piece(facet))
        touched[chains.find(end)].insert(pieces.find(end));

  Cells facets;
  for (Index facet = 0; facet < mesh.facets.size(); ++facet) {
    const bool joins = leaves_its_piece(facet) && touched[chains.find(mesh.facets[facet][0])].size() > 1;
    (joins ? mesh.cells : facets).add(mesh.facets.shapes[facet], mesh.facets[facet], mesh.facets.tags[facet]);
    for (const auto &entry : mesh.boundary_names)
      if (joins && entry.second == mesh.facets.tags[facet])
        mesh.material_names.insert(entry);
  }
  if (const Index count = mesh.facets.size() - facets.size(); count > 0)
    log::note(fmt::format("{}: {} lines join separate pieces of tissue, and conduct.", source, count));
  mesh.facets = std::move(facets);
  pad(mesh.cell_fields, mesh.cells.size());
}

} // namespace tawara::mesh
