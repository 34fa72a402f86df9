#include "tawara/mesh/point_numbers.h"

#include <algorithm>

// The field holds a point's number in the file and its place before refinement. Old points keep their places, and new
// ones come after them, so an interpolated value never equals the place of the point that has it.
namespace tawara::mesh {
namespace {

bool is_numbering(const Field &field) { return field.name == "(point number)"; }

} // namespace

void number_points(Mesh &mesh, const GlobalIndex first) {
  std::erase_if(mesh.point_fields, is_numbering); // A file may have an array of that name, of any width.
  Field field{"(point number)", 2, std::vector<double>(2 * mesh.points.size())};
  for (std::size_t point = 0; point < mesh.points.size(); ++point)
    field.values[2 * point] = static_cast<double>(first) + static_cast<double>(point);
  mesh.point_fields.push_back(std::move(field));
}

void seal_point_numbers(Mesh &mesh, const bool will_be_refined) {
  const auto field = std::find_if(mesh.point_fields.begin(), mesh.point_fields.end(), is_numbering);
  bool needed = will_be_refined;
  for (std::size_t point = 0; point < mesh.points.size(); ++point) {
    field->values[2 * point + 1] = static_cast<double>(point);
    needed = needed || field->values[2 * point] != static_cast<double>(point);
  }
  if (!needed)
    mesh.point_fields.erase(field);
}

std::vector<GlobalIndex> point_numbers(const Mesh &mesh, const std::span<const GlobalIndex> places) {
  const auto field = std::find_if(mesh.point_fields.begin(), mesh.point_fields.end(), is_numbering);
  std::vector<GlobalIndex> numbers(mesh.points.size());
  for (std::size_t point = 0; point < numbers.size(); ++point) {
    const GlobalIndex place = places.empty() ? static_cast<GlobalIndex>(point) : places[point];
    if (field == mesh.point_fields.end())
      numbers[point] = place;
    else if (places.empty() || std::llround(field->values[2 * point + 1]) == place)
      numbers[point] = std::llround(field->values[2 * point]);
    else
      numbers[point] = -1;
  }
  return numbers;
}

} // namespace tawara::mesh
