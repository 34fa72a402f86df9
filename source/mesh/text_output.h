#pragma once

#include <fmt/format.h>

#include <filesystem>
#include <optional>

#include "tawara/mesh/mesh.h"

/// What the writers of plain text formats share.
namespace tawara::mesh {

/// Corners, to be written with points counted from `first`.
struct Numbered {
  std::span<const Index> corners;
  Index first;
};

/// Collects lines of items with spaces between them. Numbers get the fewest digits that read back exactly.
class TextOutput {
public:
  template <typename... Items>
  void line(const Items &...items) {
    (add(items), ...);
    content_.back() = '\n';
  }
  /// Writes the lines, and starts afresh.
  void save(const std::filesystem::path &file);

  template <typename Item>
  void add(const Item &item) {
    fmt::format_to(std::back_inserter(content_), "{} ", item);
  }
  void add(const Point &point);
  void add(const Numbered &cell);

private:
  std::string content_;
};

/// The field of that name if it has three components, or null.
const Field *find_vectors(const std::vector<Field> &fields, std::string_view name);
Point vector_at(const Field &field, std::size_t item);

/// For a format that has no names of tags, and of all fields only the first `n_directions` of a fibre frame.
void note_dropped(const Mesh &mesh, const std::filesystem::path &file, int n_directions);
/// For a format whose cells all have the same dimension.
void warn_of_mixed_dimensions(const Mesh &mesh, const std::filesystem::path &file);
/// For a companion file that was there before and has not been replaced.
void warn_of_leftover(const std::optional<std::filesystem::path> &file);

} // namespace tawara::mesh
