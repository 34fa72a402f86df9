#include <algorithm>
#include <numeric>
#include <set>

#include "mesh/flat.h"
#include "mesh/readers.h"
#include "mesh/xdmf_data.h"
#include "mesh/xdmf_topology.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace xdmf {
namespace {

/// The cells of one <Topology>.
struct Block {
  Cells cells;
  std::vector<Index> origins; ///< The file's cell that each comes from.
  Index n_listed = 0;         ///< The file's cells.
  std::size_t n_curved = 0;
};

/// Merges a file's grids. Those of one mesh, such as its facet tags or a function on it, repeat its points or cells.
class Reader {
public:
  explicit Reader(const std::filesystem::path &file) : file_(file), document_(file) {}

  Mesh read() {
    std::vector<pugi::xml_node> grids;
    for (const pugi::xml_node grid : document_.children(document_.child(document_.root(), "Domain"), "Grid"))
      collect(grid, grids, 0);
    for (const pugi::xml_node grid : grids)
      add_grid(grid);
    if (mesh_.points.empty())
      document_.fail("the file holds no points");
    for (Field &field : mesh_.point_fields)
      field.values.resize(mesh_.points.size() * field.components, NAN);
    for (Field &field : mesh_.cell_fields)
      field.values.resize(std::size_t{mesh_.cells.size()} * field.components, NAN);
    for (const pugi::xml_node grid : grids)
      read_names(grid);
    if (point_sets_.size() > 1)
      merge_points(mesh_, {});
    adopt_tags("material", dimension(mesh_));
    adopt_tags("boundary", dimension(mesh_) - 1);
    note_corners_only(file_, n_curved_);
    return std::move(mesh_);
  }

private:
  struct PointSet {
    pugi::xml_node geometry;
    Index first, size;
  };

  /// The uniform grids, of a temporal collection only the last. Each comes once, or references could multiply them
  /// at every level.
  void collect(const pugi::xml_node grid, std::vector<pugi::xml_node> &grids, const int depth) {
    constexpr int deepest = 16;
    if (depth > deepest)
      document_.fail("a <Grid> includes itself");
    if (collected_.contains(grid))
      return;
    const std::vector<pugi::xml_node> members = document_.children(grid, "Grid");
    if (members.empty() && keyword(grid, "GridType", "Type", "uniform") != "collection")
      grids.push_back(grid);
    const bool temporal = keyword(grid, "CollectionType", "", "") == "temporal";
    for (std::size_t k = 0; k < members.size(); ++k)
      if (!temporal || k + 1 == members.size())
        collect(members[k], grids, depth + 1);
    collected_.insert(grid);
  }

  std::vector<Point> read_points(const pugi::xml_node geometry) {
    const std::string type = keyword(geometry, "GeometryType", "Type", "xyz");
    const bool interlaced = type == "xyz" || type == "xy" || type == "x";
    if (!interlaced && type != "x_y_z" && type != "x_y")
      document_.fail(fmt::format("the geometry type \"{}\" is not supported; only unstructured grids are", type));
    const std::size_t n_items = interlaced ? 1 : (type.size() + 1) / 2, width = interlaced ? type.size() : 1;
    const std::vector<pugi::xml_node> items = document_.children(geometry, "DataItem");
    if (items.size() != n_items)
      document_.fail(fmt::format("a <Geometry> has {} data items instead of {}", items.size(), n_items));
    std::vector<Point> points;
    for (std::size_t item = 0; item < n_items; ++item) {
      const Array array = document_.array(items[item]);
      const std::size_t columns = interlaced && array.columns > 1 && array.columns <= 3 ? array.columns : width;
      if (item == 0)
        points.resize(array.values.size() / columns);
      if (array.values.size() != points.size() * columns)
        document_.fail(
            fmt::format("{} coordinates do not make whole points of type \"{}\"", array.values.size(), type));
      for (std::size_t k = 0; k < array.values.size(); ++k)
        points[k / columns][item + k % columns] = array.values[k];
    }
    return points;
  }

  PointSet add_points(const pugi::xml_node geometry) {
    for (const PointSet &set : point_sets_)
      if (set.geometry == geometry)
        return set;
    const std::vector<Point> points = read_points(geometry);
    for (const PointSet &set : point_sets_)
      if (set.size == points.size() && std::equal(points.begin(), points.end(), mesh_.points.begin() + set.first))
        return set;
    point_sets_.push_back({geometry, static_cast<Index>(mesh_.points.size()), static_cast<Index>(points.size())});
    mesh_.points.insert(mesh_.points.end(), points.begin(), points.end());
    return point_sets_.back();
  }

  void add_cell(const Topology &type, const std::vector<Index> &points, Block &block) const {
    if (type.code == polyline) {
      for (std::size_t k = 1; k < points.size(); ++k)
        block.cells.add(Shape::line, std::array{points[k - 1], points[k]}, 0);
    } else if (type.code == polygon) {
      if (points.size() != 3 && points.size() != 4)
        document_.fail(fmt::format("cell {} is a polygon of {} points; cut it into triangles, or save the mesh as VTU",
                                   block.n_listed + 1, points.size()));
      block.cells.add(points.size() == 3 ? Shape::triangle : Shape::quadrilateral, points, 0);
    } else if (type.code != polyvertex) {
      block.cells.add(type.shape, points, 0);
      block.n_curved += type.n_points > n_corners(type.shape) ? 1 : 0;
    }
    block.origins.resize(block.cells.size(), block.n_listed++);
  }

  Block read_cells(const pugi::xml_node topology, const PointSet &set) {
    const std::string name = keyword(topology, "TopologyType", "Type", "");
    const auto *type = std::find_if(topologies.begin(), topologies.end(),
                                    [&](const Topology &t) { return text::lower(t.name) == name; });
    const bool mixed = name == "mixed";
    if (!mixed && type == topologies.end())
      document_.fail(fmt::format("the topology type \"{}\" is not supported", name));
    Block block;
    if (!mixed && type->code == polyvertex)
      return block;

    const Array array = document_.array(document_.child(topology, "DataItem"));
    std::size_t position = 0;
    const auto next = [&] {
      if (position == array.values.size())
        document_.fail(fmt::format("the topology ends within cell {}", block.n_listed + 1));
      return array.values[position++];
    };
    const double base = topology.attribute("BaseOffset").as_int();
    const double usual = topology.attribute("NodesPerElement").as_int(std::max(2, static_cast<int>(array.columns)));
    std::vector<Index> points;
    while (position < array.values.size()) {
      if (mixed) {
        const double code = next();
        type = std::find_if(topologies.begin(), topologies.end(), [&](const Topology &t) { return t.code == code; });
        if (type == topologies.end())
          document_.fail(fmt::format("cell {} is of type {}, which is not supported", block.n_listed + 1, code));
      }
      const double n_points = type->n_points > 0 ? type->n_points : mixed ? next() : usual;
      points.clear();
      do {
        const double point = next() - base;
        if (!(point >= 0 && point < set.size && point == std::floor(point)))
          document_.fail(fmt::format("cell {} uses point {}, but there are {} points, numbered from {}",
                                     block.n_listed + 1, point + base, set.size, base));
        points.push_back(set.first + static_cast<Index>(point));
      } while (static_cast<double>(points.size()) < n_points);
      add_cell(*type, points, block);
    }
    if (const auto declared = topology.attribute("NumberOfElements").as_ullong(block.n_listed);
        declared != block.n_listed)
      document_.fail(fmt::format("{} cells are declared, but the topology holds {}", declared, block.n_listed));
    return block;
  }

  /// Returns where each cell is in the mesh, whether it is new or not.
  std::vector<Index> add_cells(Block &block) {
    std::vector<Index> places(block.cells.size());
    std::iota(places.begin(), places.end(), 0);
    if (mesh_.cells.empty()) {
      mesh_.cells = std::move(block.cells);
      n_curved_ = block.n_curved;
      return places;
    }
    if (block.cells.corners == mesh_.cells.corners)
      return places;

    std::vector<std::pair<Index, Index>> by_lowest_corner;
    const auto lowest = [](const std::span<const Index> c) { return *std::min_element(c.begin(), c.end()); };
    for (Index cell = 0; cell < mesh_.cells.size(); ++cell)
      by_lowest_corner.emplace_back(lowest(mesh_.cells[cell]), cell);
    std::sort(by_lowest_corner.begin(), by_lowest_corner.end());
    for (Index cell = 0; cell < block.cells.size(); ++cell) {
      const std::span<const Index> corners = block.cells[cell];
      const std::pair<Index, Index> first{lowest(corners), 0};
      places[cell] = mesh_.cells.size();
      for (auto other = std::lower_bound(by_lowest_corner.begin(), by_lowest_corner.end(), first);
           other != by_lowest_corner.end() && other->first == first.first; ++other)
        if (mesh_.cells.shapes[other->second] == block.cells.shapes[cell] &&
            std::is_permutation(corners.begin(), corners.end(), mesh_.cells[other->second].begin()))
          places[cell] = other->second;
      if (places[cell] == mesh_.cells.size())
        mesh_.cells.add(block.cells.shapes[cell], corners, 0);
    }
    return places;
  }

  /// The field of this name, with room for `n_entries`.
  Field &field(std::vector<Field> &fields, const std::string &name, const int components, const std::size_t n_entries) {
    auto found = std::find_if(fields.begin(), fields.end(), [&](const Field &f) { return f.name == name; });
    if (found == fields.end())
      found = fields.insert(found, {name, components, {}});
    if (found->components != components)
      document_.fail(fmt::format("the attribute \"{}\" has {} components in one grid and {} in another", name,
                                 found->components, components));
    found->values.resize(n_entries * components, NAN);
    return *found;
  }

  void add_grid(const pugi::xml_node grid) {
    const bool is_first = point_sets_.empty();
    const PointSet set = add_points(document_.child(grid, "Geometry"));
    Block block = read_cells(document_.child(grid, "Topology"), set);
    const std::vector<Index> places = add_cells(block);

    for (const pugi::xml_node attribute : document_.children(grid, "Attribute")) {
      const std::string name = attribute.attribute("Name").value(), centre = keyword(attribute, "Center", "", "node");
      if (centre != "node" && centre != "cell") {
        log::note(fmt::format("{}: the attribute \"{}\" is left out, since it is on neither nodes nor cells.",
                              file_.string(), name));
        continue;
      }
      const bool on_points = centre == "node";
      const std::size_t n_entries = on_points ? set.size : block.n_listed;
      if (n_entries == 0)
        continue;
      const Array array = document_.array(document_.child(attribute, "DataItem"));
      const int width = static_cast<int>(array.values.size() / n_entries);
      if (width == 0 || array.values.size() % n_entries != 0)
        document_.fail(fmt::format("the attribute \"{}\" has {} numbers for {} {}s", name, array.values.size(),
                                   n_entries, centre));
      if (on_points) {
        std::vector<double> &values = field(mesh_.point_fields, name, width, mesh_.points.size()).values;
        std::copy(array.values.begin(), array.values.end(), &values[std::size_t{set.first} * width]);
        continue;
      }
      std::vector<double> &values = field(mesh_.cell_fields, name, width, mesh_.cells.size()).values;
      for (std::size_t cell = 0; cell < places.size(); ++cell)
        std::copy_n(&array.values[std::size_t{block.origins[cell]} * width], width,
                    &values[std::size_t{places[cell]} * width]);
      if (!is_first && set.first == 0 && array.is_integer && width == 1 && !places.empty())
        tag_grids_.emplace(dimension(mesh_.cells.shapes[places.front()]), name);
    }
  }

  /// FEniCS writes tags as integers on a grid of their own, under any name. Makes them known by the usual one.
  void adopt_tags(const std::string &usual, const int cell_dimension) {
    std::vector<Field> &fields = mesh_.cell_fields;
    const auto named = [&](const std::string &name) {
      return std::find_if(fields.begin(), fields.end(), [&](const Field &f) { return f.name == name; });
    };
    if (tag_grids_.contains(cell_dimension) && named(usual) == fields.end())
      fields.push_back({usual, 1, named(tag_grids_[cell_dimension])->values});
  }

  /// meshio's list of names: <main><map key="NAME" dim="2">TAG</map></main>, as text.
  void read_names(const pugi::xml_node grid) {
    for (const pugi::xml_node information : document_.children(grid, "Information")) {
      pugi::xml_document names;
      names.load_string(information.text().get());
      const int top = dimension(mesh_);
      for (const pugi::xml_node entry : names.child("main").children("map"))
        (entry.attribute("dim").as_int() < top ? mesh_.boundary_names
                                               : mesh_.material_names)[entry.attribute("key").value()] =
            entry.text().as_int();
    }
  }

  std::filesystem::path file_;
  Document document_;
  Mesh mesh_;
  std::set<pugi::xml_node> collected_;
  std::vector<PointSet> point_sets_;
  std::map<int, std::string> tag_grids_; ///< The first attribute of tags for each dimension.
  std::size_t n_curved_ = 0;
};

} // namespace
} // namespace xdmf

Mesh read_xdmf(const std::filesystem::path &file) { return xdmf::Reader(file).read(); }

} // namespace tawara::mesh
