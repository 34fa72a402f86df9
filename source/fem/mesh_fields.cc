#include "tawara/fem/mesh_fields.h"

#include <fmt/format.h>

#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/fem/element.h"
#include "tawara/mesh/topology.h"

namespace tawara::fem {

ScalarField::ScalarField(const Space &space, const std::string &name, const parameters::Key &key, CellWeight region,
                         const double lowest)
    : space_(&space), region_(std::move(region)) {
  const mesh::Mesh &mesh = space.mesh;
  std::vector<std::string> names;
  for (const auto *fields : {&mesh.point_fields, &mesh.cell_fields})
    for (const mesh::Field &field : *fields) {
      if (field.components != 1)
        continue;
      names.push_back(field.name);
      if (field.name == name || (field_ == nullptr && text::lower(field.name) == text::lower(name))) {
        field_ = &field;
        at_points_ = fields == &mesh.point_fields;
      }
    }
  if (field_ == nullptr)
    key.fail(fmt::format("The mesh has no scalar field \"{}\". It has {}.", name,
                         names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", "))));

  mpi::agree_on_errors(space.comm(), [&] {
    for (Index cell = 0; cell < mesh.cells.size(); ++cell)
      if (region_(cell) != 0)
        for (const Index place : at_points_ ? mesh.cells[cell] : std::span<const Index>(&cell, 1))
          if (const double value = field_->values[place]; !std::isfinite(value) || value < lowest)
            key.fail(fmt::format("The field \"{}\" is {:.4g} near {}, which this quantity cannot be.", name, value,
                                 log::in_mm(mesh::centre(mesh.cells[cell], mesh.points))));
  });
}

double ScalarField::in_cell(const Index cell) const {
  if (!at_points_)
    return field_->values[cell];
  double sum = 0;
  for (const Index corner : space_->mesh.cells[cell])
    sum += field_->values[corner];
  return sum / static_cast<double>(space_->mesh.cells[cell].size());
}

std::vector<double> ScalarField::at_nodes() const {
  const mesh::Cells &cells = space_->mesh.cells;
  std::array<std::vector<std::vector<double>>, mesh::n_shapes> corner_weights; // For each node of each shape.
  std::vector<double> values(space_->halo.size());
  std::vector<int> counts(values.size());
  for (Index cell = 0; cell < cells.size(); ++cell) {
    if (region_(cell) == 0)
      continue;
    const mesh::Shape shape = cells.shapes[cell];
    auto &weights = corner_weights[static_cast<int>(shape)];
    if (weights.empty())
      for (const Point &reference : Element::get(shape, space_->degree).node_points())
        weights.push_back(Element::get(shape, 1).values(reference));

    const auto nodes = space_->nodes(cell);
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      double value = at_points_ ? 0 : field_->values[cell];
      for (std::size_t corner = 0; at_points_ && corner < cells[cell].size(); ++corner)
        value += weights[k][corner] * field_->values[cells[cell][corner]];
      values[nodes[k]] += (value - values[nodes[k]]) / ++counts[nodes[k]];
    }
  }
  values.resize(space_->n_owned());
  return values;
}

} // namespace tawara::fem
