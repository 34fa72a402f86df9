#include "mesh/flat.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <numeric>

#include "tawara/base/log.h"

namespace tawara::mesh {

void select_entries(std::vector<Field> &fields, const std::vector<Index> &origins) {
  for (Field &field : fields) {
    std::vector<double> values;
    values.reserve(origins.size() * field.components);
    for (const std::size_t origin : origins)
      for (int k = 0; k < field.components; ++k)
        values.push_back(field.values[origin * field.components + k]);
    field.values = std::move(values);
  }
}

void merge_points(Mesh &mesh, const std::vector<double> &global_numbers) {
  const auto key = [&](const Index k) {
    const auto bits = [&](const int d) { return std::bit_cast<std::int64_t>(mesh.points[k][d] + 0.0); }; // -0 is 0.
    const double number = global_numbers.empty() ? 0 : global_numbers[k];
    return std::array{bits(0), bits(1), bits(2), std::bit_cast<std::int64_t>(number)};
  };
  std::vector<Index> order(mesh.points.size()), first(order.size()), numbers(order.size()), kept;
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](const Index a, const Index b) { return key(a) < key(b); });
  for (std::size_t k = 0; k < order.size(); ++k)
    first[order[k]] = k > 0 && key(order[k]) == key(order[k - 1]) ? first[order[k - 1]] : order[k];
  for (Index k = 0; k < first.size(); ++k) {
    numbers[k] = first[k] == k ? static_cast<Index>(kept.size()) : numbers[first[k]];
    if (first[k] == k) {
      mesh.points[kept.size()] = mesh.points[k];
      kept.push_back(k);
    }
  }
  mesh.points.resize(kept.size());
  select_entries(mesh.point_fields, kept);
  for (Index &corner : mesh.cells.corners)
    corner = numbers[corner];
}

void note_corners_only(const std::filesystem::path &file, const std::size_t n_cells) {
  if (n_cells > 0)
    log::note(fmt::format("{}: {} cells are of second or higher order; only their corners are used.", file.string(),
                          n_cells));
}

FlatCells::FlatCells(const Mesh &mesh) : cells(mesh.cells) {
  for (Index facet = 0; facet < mesh.facets.size(); ++facet)
    cells.add(mesh.facets.shapes[facet], mesh.facets[facet], mesh.facets.tags[facet]);
  Field material{"material", 1, {cells.tags.begin(), cells.tags.end()}}, boundary{"boundary", 1, material.values};
  std::fill(material.values.begin() + mesh.cells.size(), material.values.end(), 0);
  std::fill_n(boundary.values.begin(), mesh.cells.size(), 0);
  if (!cells.empty())
    fields.push_back(std::move(material));
  if (!mesh.facets.empty())
    fields.push_back(std::move(boundary));
  n_tag_fields = fields.size();

  for (Field field : mesh.cell_fields) {
    for (std::size_t k = 0; k < n_tag_fields; ++k) {
      if (field.name != fields[k].name)
        continue;
      const bool same =
          field.components == 1 && std::equal(field.values.begin(), field.values.end(), fields[k].values.begin());
      if (same) {
        field.components = 0;
      } else {
        field.name += "_field";
        log::note(fmt::format("The cell field \"{}\" is written as \"{}\", since the tags take its name.",
                              fields[k].name, field.name));
      }
    }
    if (field.components == 0)
      continue;
    field.values.resize(std::size_t{cells.size()} * field.components, NAN);
    fields.push_back(std::move(field));
  }
}

} // namespace tawara::mesh
