#include "tawara/tissue/interface_currents.h"

#include <algorithm>

namespace tawara::tissue {

InterfaceCurrents::InterfaceCurrents(const fem::Space &space, const Volumes &volumes, const Membrane &membrane,
                                     const fem::CellWeight &mass_weight, const fem::Mass kind)
    : halo_(space.halo) {
  for (const Membrane::Part &part : membrane.parts()) {
    if (!mpi::any(space.comm(), !part.visiting_v.empty()))
      continue;
    std::vector<char> visited(halo_.size());
    for (std::size_t cell = part.n_held; cell < part.nodes.size(); ++cell)
      visited[part.nodes[cell]] = 1;
    halo_.update(visited);
    const auto is_visited = [&](const Index node) { return visited[node] != 0; };
    const fem::CellWeight weight = [&](const Index cell) {
      const auto nodes = space.nodes(cell);
      return &volumes.of_cell(cell) == part.volume && std::any_of(nodes.begin(), nodes.end(), is_visited)
                 ? mass_weight(cell)
                 : 0.;
    };

    const linear::SparseMatrix mass = fem::assemble_mass(space, fem::make_pattern(space, weight), weight, kind);
    Visitor &visitor = visitors_.emplace_back(Visitor{&part, {}});
    for (Index row = 0; row < space.n_owned(); ++row)
      for (std::size_t k = mass.pattern->row_starts[row]; k < mass.pattern->row_starts[row + 1]; ++k)
        if (is_visited(mass.pattern->columns[k]) && mass.values[k] != 0) {
          visitor.entries.push_back({row, mass.pattern->columns[k], mass.values[k]});
          load_.nodes.push_back(row);
        }
    jumps_.resize(halo_.size());
  }

  std::vector<Index> &rows = load_.nodes;
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  for (Visitor &visitor : visitors_)
    for (Entry &entry : visitor.entries)
      entry.row = std::lower_bound(rows.begin(), rows.end(), entry.row) - rows.begin();
}

const linear::SparseVector &InterfaceCurrents::load(const std::span<const double> v) {
  load_.values.assign(load_.nodes.size(), 0);
  for (const auto &[part, entries] : visitors_) {
    const auto visited = std::span(part->nodes).subspan(part->n_held);
    for (std::size_t k = 0; k < visited.size(); ++k)
      jumps_[visited[k]] = part->visiting_v[k] - v[visited[k]];
    halo_.update(jumps_);
    for (const Entry &entry : entries)
      load_.values[entry.row] += entry.mass * jumps_[entry.column];
    for (const Index node : visited)
      jumps_[node] = 0;
  }
  return load_;
}

} // namespace tawara::tissue
