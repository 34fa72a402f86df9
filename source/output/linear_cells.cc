#include "linear_cells.h"

#include <algorithm>

#include "tawara/fem/element.h"
#include "tawara/output/block_order.h"

namespace tawara::output {

template <typename Integer>
LinearCells<Integer>::LinearCells(const fem::Space &space) {
  std::array<GlobalIndex, mesh::n_shapes> present{};
  for (const mesh::Shape shape : space.mesh.cells.shapes)
    present[static_cast<int>(shape)] = 1;
  mpi::reduce(space.comm(), MPI_MAX, present);
  std::array<const mesh::Cells *, mesh::n_shapes> tilings{};
  std::size_t width = 0;
  for (int shape = 0; shape < mesh::n_shapes; ++shape)
    if (present[shape] != 0) {
      shapes_present.push_back(static_cast<mesh::Shape>(shape));
      tilings[shape] = &fem::Element::get(shapes_present.back(), space.degree).linear_cells();
      width = std::max(width, tilings[shape]->corners.size());
    }

  // Each cell travels as a record of the same width, filled up with padding.
  constexpr Integer padding = -1;
  struct Label {
    std::int32_t material, shape;
  };
  std::vector<GlobalIndex> numbers;
  std::vector<Label> labels;
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    if (space.cell_is_owned[cell] == 0)
      continue;
    const auto shape = static_cast<int>(space.mesh.cells.shapes[cell]);
    for (const Index corner : tilings[shape]->corners)
      corners.push_back(static_cast<Integer>(space.numbers[space.nodes(cell)[corner]]));
    numbers.push_back(space.cell_numbers[cell]);
    labels.push_back({space.mesh.cells.tags[cell], shape});
    corners.resize(numbers.size() * width, padding);
  }
  const BlockOrder order(space.comm(), numbers);
  corners = order.to_block<Integer>(corners, width);
  std::erase(corners, padding);
  for (const Label &label : order.to_block<Label>(labels)) {
    const Index n_tiles = tilings[label.shape]->size();
    materials.insert(materials.end(), n_tiles, label.material);
    shapes.insert(shapes.end(), n_tiles, static_cast<mesh::Shape>(label.shape));
  }
}

template struct LinearCells<std::int32_t>;
template struct LinearCells<std::int64_t>;

} // namespace tawara::output
