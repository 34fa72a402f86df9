#include "tawara/tissue/volume.h"

#include <algorithm>
#include <map>
#include <optional>

namespace tawara::tissue {

fem::CellWeight cells_of(const fem::Space &space, const Volume &volume) {
  return [&space, materials = volume.materials](const Index cell) {
    return std::find(materials.begin(), materials.end(), space.mesh.cells.tags[cell]) != materials.end() ? 1. : 0.;
  };
}

Volumes::Volumes(const fem::Space &space, std::vector<Volume> volumes) : space_(space), volumes_(std::move(volumes)) {
  std::map<int, std::uint16_t> by_material;
  for (std::size_t index = 0; index < volumes_.size(); ++index)
    for (const int material : volumes_[index].materials)
      by_material[material] = index;
  for (const int material : space.mesh.cells.tags)
    volume_of_cell_.push_back(by_material.at(material));
}

bool Volumes::has_bidomain() const {
  return std::any_of(volumes_.begin(), volumes_.end(), [](const Volume &volume) { return volume.is_bidomain; });
}

fem::CellWeight Volumes::weight() const {
  return [this](const Index cell) { return of_cell(cell).conducting ? of_cell(cell).weight(cell) : 0.; };
}

fem::CellWeight Volumes::extent() const {
  return [this](const Index cell) { return of_cell(cell).conducting ? of_cell(cell).extent(cell) : 0.; };
}

std::vector<Index> Volumes::nodes_of(const Volume &volume) const {
  std::vector<char> touched(space_.halo.size());
  for (Index cell = 0; cell < space_.mesh.cells.size(); ++cell)
    if (&of_cell(cell) == &volume)
      for (const Index node : space_.nodes(cell))
        touched[node] = 1;
  std::vector<Index> nodes;
  for (Index node = 0; node < space_.n_owned(); ++node)
    if (touched[node] != 0)
      nodes.push_back(node);
  return nodes;
}

PotentialScale Volumes::scale() const {
  std::optional<PotentialScale> shared;
  for (const Volume &volume : volumes_)
    if (volume.conducting) {
      if (shared && *shared != volume.cell.model->user_scale())
        return {};
      shared = volume.cell.model->user_scale();
    }
  return shared.value_or(PotentialScale());
}

} // namespace tawara::tissue
