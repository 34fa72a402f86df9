#include "mesh/text_output.h"

#include "mesh/text_input.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {

void TextOutput::save(const std::filesystem::path &file) {
  text::write(file, content_);
  content_.clear();
}

void TextOutput::add(const Point &point) {
  for (int k = 0; k < 3; ++k)
    add(point[k]);
}

void TextOutput::add(const Numbered &cell) {
  for (const Index corner : cell.corners)
    add(corner + cell.first);
}

const Field *find_vectors(const std::vector<Field> &fields, const std::string_view name) {
  for (const Field &field : fields)
    if (field.name == name && field.components == 3)
      return &field;
  return nullptr;
}

Point vector_at(const Field &field, const std::size_t item) {
  return {field.values[3 * item], field.values[3 * item + 1], field.values[3 * item + 2]};
}

void note_dropped(const Mesh &mesh, const std::filesystem::path &file, const int n_directions) {
  std::vector<std::string> dropped;
  if (!mesh.material_names.empty() || !mesh.boundary_names.empty())
    dropped.emplace_back("the names of tags");
  for (const auto *fields : {&mesh.point_fields, &mesh.cell_fields})
    for (const Field &field : *fields)
      if (field.components != 3 || std::count(fiber_names.begin(), fiber_names.begin() + n_directions, field.name) == 0)
        dropped.push_back(fmt::format("the field \"{}\"", field.name));
  if (!dropped.empty())
    log::note(fmt::format("{}: this format has no place for {}.", file.string(), fmt::join(dropped, ", ")));
}

void warn_of_mixed_dimensions(const Mesh &mesh, const std::filesystem::path &file) {
  const int top = dimension(mesh);
  const auto n = std::count_if(mesh.cells.shapes.begin(), mesh.cells.shapes.end(),
                               [&](const Shape shape) { return dimension(shape) < top; });
  if (n > 0)
    log::warning(
        fmt::format("{}: {} cells of lower dimension will be read from this format as boundaries, not as "
                    "tissue. openCARP's format keeps them.",
                    file.string(), n));
}

void warn_of_leftover(const std::optional<std::filesystem::path> &file) {
  if (file)
    log::warning(
        fmt::format("{} was there before and will be read with the new mesh. Remove it if it belongs to "
                    "another.",
                    file->string()));
}

} // namespace tawara::mesh
