#include "fibers/arrays.h"

#include <fmt/format.h>

#include "tawara/base/text.h"

namespace tawara::fibers {

const mesh::Field *find_array(const std::vector<mesh::Field> &fields, const std::string &name, const int components) {
  const mesh::Field *found = nullptr;
  for (const mesh::Field &field : fields)
    if (field.components == components &&
        (field.name == name || (found == nullptr && text::lower(field.name) == text::lower(name))))
      found = &field;
  return found;
}

std::vector<std::string> array_names(const std::vector<std::string> &list, const mesh::Mesh &mesh) {
  std::vector<std::string> names;
  for (const std::string &item : list) {
    bool is_whole = false;
    for (const auto *fields : {&mesh.point_fields, &mesh.cell_fields})
      for (const mesh::Field &field : *fields)
        is_whole = is_whole || text::lower(field.name) == text::lower(item);
    for (const std::string_view name : text::split(item, is_whole ? "" : " \t"))
      names.emplace_back(name);
  }
  return names;
}

std::string describe_arrays(const mesh::Mesh &mesh) {
  std::vector<std::string> items;
  for (const auto *fields : {&mesh.point_fields, &mesh.cell_fields})
    for (const mesh::Field &field : *fields)
      items.push_back(fmt::format("\"{}\" ({} per {})", field.name, field.components,
                                  fields == &mesh.point_fields ? "point" : "cell"));
  return items.empty() ? "It has no arrays." : fmt::format("It has {}.", fmt::join(items, ", "));
}

} // namespace tawara::fibers
