#include "tawara/output/fields.h"

#include <algorithm>
#include <limits>
#include <optional>
#include <utility>

#include "hdf5_file.h"
#include "series_index.h"
#include "tawara/base/csv.h"
#include "tawara/fem/element.h"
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

std::filesystem::path with_ending(std::filesystem::path stem, const std::string &ending) { return stem += ending; }

BlockOrder node_order(const fem::Space &space) { return {space.comm(), {space.numbers.data(), space.n_owned()}}; }

/// Those of any rank. Collective.
std::vector<mesh::Shape> shapes_present(const fem::Space &space) {
  std::array<GlobalIndex, mesh::n_shapes> present{};
  for (const mesh::Shape shape : space.mesh.cells.shapes)
    present[static_cast<int>(shape)] = 1;
  mpi::reduce(space.comm(), MPI_MAX, present);
  std::vector<mesh::Shape> shapes;
  for (int shape = 0; shape < mesh::n_shapes; ++shape)
    if (present[shape] != 0)
      shapes.push_back(static_cast<mesh::Shape>(shape));
  return shapes;
}

/// Writes /cells and /material, with each cell split into linear ones.
template <typename Integer>
void write_cells(Hdf5Writer &file, const fem::Space &space, StoredMesh &stored) {
  const std::vector<mesh::Shape> shapes = shapes_present(space);
  const bool mixed = shapes.size() != 1;
  std::array<const mesh::Cells *, mesh::n_shapes> tilings{};
  std::size_t width = 0;
  for (const mesh::Shape shape : shapes) {
    const mesh::Cells &tiles = fem::Element::get(shape, space.degree).linear_cells();
    tilings[static_cast<int>(shape)] = &tiles;
    width = std::max(width, tiles.corners.size() + (mixed ? 2 * tiles.size() : 0));
  }

  // Each cell travels as a record of the same width, filled up with padding.
  constexpr Integer padding = -1;
  struct Label {
    std::int32_t material;
    Index n_tiles;
  };
  std::vector<GlobalIndex> numbers;
  std::vector<Integer> items;
  std::vector<Label> labels;
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    if (space.cell_is_owned[cell] == 0)
      continue;
    const mesh::Shape shape = space.mesh.cells.shapes[cell];
    const mesh::Cells &tiles = *tilings[static_cast<int>(shape)];
    for (Index tile = 0; tile < tiles.size(); ++tile) {
      if (mixed)
        items.push_back(topologies[static_cast<int>(shape)].code);
      if (mixed && shape == mesh::Shape::line)
        items.push_back(mesh::n_corners(shape)); // A polyline states its length.
      for (const Index corner : tiles[tile])
        items.push_back(static_cast<Integer>(space.numbers[space.nodes(cell)[corner]]));
    }
    numbers.push_back(space.cell_numbers[cell]);
    labels.push_back({space.mesh.cells.tags[cell], tiles.size()});
    items.resize(numbers.size() * width, padding);
  }
  const BlockOrder order(space.comm(), numbers);
  items = order.to_block<Integer>(items, width);
  std::erase(items, padding);
  std::vector<std::int32_t> materials;
  for (const Label &label : order.to_block<Label>(labels))
    materials.insert(materials.end(), label.n_tiles, label.material);

  stored.topology = mixed ? "Mixed" : topologies[static_cast<int>(shapes.front())].name;
  stored.corners = mixed ? 0 : mesh::n_corners(shapes.front());
  stored.index_bytes = sizeof(Integer);
  const int columns = std::max(stored.corners, 1);
  stored.n_cell_items = columns * file.write("cells", items, columns);
  stored.n_cells = file.write("material", materials);
}

StoredMesh write_mesh(Hdf5Writer &file, const std::string &name, const fem::Space &space, const BlockOrder &order) {
  StoredMesh stored;
  stored.file = name;
  std::vector<double> coordinates;
  coordinates.reserve(3 * std::size_t{space.n_owned()});
  for (Index node = 0; node < space.n_owned(); ++node)
    coordinates.insert(coordinates.end(), space.points[node].begin(), space.points[node].end());
  stored.n_nodes = file.write("nodes", order.to_block<double>(coordinates, 3), 3);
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

void write_fields(const fem::Space &space, const std::filesystem::path &stem, const std::vector<NodalField> &fields) {
  StoredMesh mesh;
  write_pair(space, node_order(space), stem, mesh, std::nullopt, fields);
}

Series::Series(const fem::Space &space, std::filesystem::path stem, const int every,
               const std::optional<Position> resumed)
    : space_(space),
      stem_(std::move(stem)),
      every_(every),
      order_(node_order(space)),
      index_(std::make_unique<SeriesIndex>(stem_)) {
  if (!resumed)
    return;
  mpi::on_root(space_.comm(), [&] { index_->resume(resumed->step, space_.n_nodes); });
  mesh_ = index_->mesh(space_.comm());
  if (resumed->step % every_ != 0)
    stray_step_ = resumed->step;
}

Series::~Series() = default;

void Series::record(const measures::Snapshot &snapshot) {
  if (const std::optional<GlobalIndex> stray = std::exchange(stray_step_, std::nullopt)) {
    mpi::on_root(space_.comm(), [&] { index_->drop_after(*stray - 1); });
    mesh_ = index_->mesh(space_.comm());
  }
  if (snapshot.step % every_ == 0 || snapshot.is_last)
    write(snapshot.step, snapshot.time, {{"u", snapshot.potential}});
}

void Series::write(const GlobalIndex step, const double time, const std::vector<NodalField> &fields) {
  const std::string grid = write_pair(space_, order_, snapshot_stem(stem_, step), mesh_, time, fields);
  mpi::on_root(space_.comm(), [&] { index_->add(step, time, grid); });
}

} // namespace tawara::output
