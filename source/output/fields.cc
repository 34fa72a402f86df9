#include "tawara/output/fields.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <optional>
#include <utility>

#include "file_names.h"
#include "grid_format.h"
#include "hdf5_file.h"
#include "series_index.h"
#include "tawara/base/csv.h"
#include "xdmf.h"

namespace tawara::output {
namespace {

/// XDMF's name for a shape, and its code in a mixed topology.
struct Topology {
  const char *name;
  int code;
};
constexpr std::array<Topology, mesh::n_shapes> topologies{{{"Polyline", 2},
                                                           {"Triangle", 4},
                                                           {"Quadrilateral", 5},
                                                           {"Tetrahedron", 6},
                                                           {"Hexahedron", 9},
                                                           {"Wedge", 8},
                                                           {"Pyramid", 7}}};

BlockOrder node_order(const fem::Space &space) { return {space.comm(), {space.numbers.data(), space.n_owned()}}; }

/// Writes /cells and /material.
template <typename Integer>
void write_cells(Hdf5Writer &file, const fem::Space &space, StoredMesh &stored) {
  const LinearCells<Integer> cells(space);
  const std::vector<mesh::Shape> &shapes = cells.shapes_present;
  const bool mixed = shapes.size() != 1;
  std::vector<Integer> coded;
  auto corner = cells.corners.begin();
  for (std::size_t cell = 0; mixed && cell < cells.shapes.size(); ++cell) {
    const mesh::Shape shape = cells.shapes[cell];
    const int count = mesh::n_corners(shape);
    coded.push_back(topologies[static_cast<int>(shape)].code);
    if (shape == mesh::Shape::line)
      coded.push_back(count); // A polyline states its length.
    coded.insert(coded.end(), corner, corner + count);
    corner += count;
  }

  stored.topology = mixed ? "Mixed" : topologies[static_cast<int>(shapes.front())].name;
  stored.corners = mixed ? 0 : mesh::n_corners(shapes.front());
  stored.index_bytes = sizeof(Integer);
  const int columns = std::max(stored.corners, 1);
  stored.n_cell_items = columns * file.write("cells", mixed ? coded : cells.corners, columns);
  stored.n_cells = file.write("material", cells.materials);
}

StoredMesh write_mesh(Hdf5Writer &file, const std::string &name, const fem::Space &space, const BlockOrder &order) {
  StoredMesh stored;
  stored.file = name;
  stored.n_nodes = file.write("nodes", coordinates_in(order, space), 3);
  if (stored.n_nodes <= std::numeric_limits<std::int32_t>::max())
    write_cells<std::int32_t>(file, space, stored);
  else
    write_cells<std::int64_t>(file, space, stored);
  return stored;
}

/// Writes `<stem>.h5`, with the mesh unless that is stored already, and then `<stem>.xdmf`. Returns the grid's XML.
std::string write_pair(const fem::Space &space, const BlockOrder &order, const std::filesystem::path &stem,
                       StoredMesh &mesh, const std::optional<double> time, const std::vector<NodalField> &fields) {
  const std::filesystem::path data = with_ending(stem, ".h5");
  const std::string name = data.filename().string();
  Hdf5Writer file(space.comm(), data);
  if (mesh.file.empty())
    mesh = write_mesh(file, name, space, order);
  for (const NodalField &field : fields)
    file.write(field.name, order.to_block(field.values, field.components), field.components);
  if (time)
    file.write_attribute("time", tidy_time(*time));
  file.close();
  std::string grid = xdmf::describe(mesh, name, fields);
  mpi::on_root(space.comm(), [&] { xdmf::write_single(with_ending(stem, ".xdmf"), grid); });
  return grid;
}

} // namespace

void write_fields(const fem::Space &space, const std::filesystem::path &stem, const std::vector<NodalField> &fields,
                  const Formats &formats) {
  const BlockOrder order = node_order(space);
  std::optional<Grid> grid;
  for (const Format format : formats) {
    if (format == Format::xdmf) {
      StoredMesh mesh;
      write_pair(space, order, stem, mesh, std::nullopt, fields);
      continue;
    }
    if (!grid)
      grid.emplace(space, order);
    make_format(format, stem)->write(*grid, std::nullopt, fields);
  }
}

Series::Series(const fem::Space &space, std::filesystem::path stem, const int every,
               const std::optional<Position> resumed, const Formats &formats, std::vector<NodalVariable> variables)
    : space_(space),
      stem_(std::move(stem)),
      every_(every),
      variables_(std::move(variables)),
      order_(node_order(space)) {
  std::vector<NodalField> fields;
  for (const NodalVariable &variable : variables_)
    fields.push_back({variable.name, {}});
  for (const Format format : formats) {
    if (format == Format::xdmf)
      index_ = std::make_unique<SeriesIndex>(stem_);
    else
      collections_.emplace_back(space_.comm(), format, stem_, fields);
  }
  if (!collections_.empty())
    grid_ = std::make_unique<Grid>(space_, order_);
  if (!resumed)
    return;
  if (index_) {
    mpi::on_root(space_.comm(), [&] { index_->resume(resumed->step, space_.n_nodes); });
    mesh_ = index_->mesh(space_.comm());
  }
  for (Collection &collection : collections_)
    collection.resume(resumed->step);
  if (resumed->step % every_ != 0)
    stray_step_ = resumed->step;
}

Series::~Series() = default;

void Series::record(const measures::Snapshot &snapshot) {
  if (const std::optional<GlobalIndex> stray = std::exchange(stray_step_, std::nullopt)) {
    if (index_) {
      mpi::on_root(space_.comm(), [&] { index_->drop_after(*stray - 1); });
      mesh_ = index_->mesh(space_.comm());
    }
    for (Collection &collection : collections_)
      collection.drop_after(*stray - 1);
  }
  if (snapshot.step % every_ != 0 && !snapshot.is_last)
    return;
  std::vector<Index> nodes(space_.n_owned());
  std::iota(nodes.begin(), nodes.end(), 0);
  std::vector<double> values(variables_.size() * nodes.size());
  std::vector<NodalField> fields;
  for (const NodalVariable &variable : variables_) {
    const std::span<double> part = std::span(values).subspan(fields.size() * nodes.size(), nodes.size());
    variable.read(snapshot, nodes, part);
    fields.push_back({variable.name, part});
  }
  write(snapshot.step, snapshot.time, fields);
}

void Series::write(const GlobalIndex step, const double time, const std::vector<NodalField> &fields) {
  if (index_) {
    const std::string grid = write_pair(space_, order_, snapshot_stem(stem_, step), mesh_, time, fields);
    mpi::on_root(space_.comm(), [&] { index_->add(step, time, grid); });
  }
  for (Collection &collection : collections_)
    collection.add(*grid_, {step, time}, fields);
}

} // namespace tawara::output
