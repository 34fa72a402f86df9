#include "mesh/text_input.h"

#include <limits>

#include "tawara/base/error.h"
#include "tawara/base/text.h"
#include "tawara/mesh/fiber_file.h"

namespace tawara::mesh {
namespace fs = std::filesystem;

Scanner without_comments(const fs::path &file, std::string bytes) {
  std::string content = text::decode(std::move(bytes));
  for (std::size_t k = content.find('#'); k != std::string::npos; k = content.find('#', k))
    for (; k < content.size() && content[k] != '\n'; ++k)
      content[k] = ' ';
  return {file, std::move(content)};
}

Scanner without_comments(const fs::path &file) { return without_comments(file, text::read_bytes(file)); }

bool is_chaste_binary(const std::string_view bytes) {
  const std::string_view line = text::trim(bytes.substr(0, bytes.find('\n')));
  return line.ends_with("BIN") && line.find('#') == std::string_view::npos;
}

std::optional<fs::path> companion(const fs::path &base, const std::string_view suffix) {
  const fs::path exact = base.string() + std::string(suffix);
  std::error_code ignored;
  if (fs::is_regular_file(exact, ignored))
    return exact;
  const std::string wanted = text::lower(exact.filename().string());
  std::optional<fs::path> found;
  for (const auto &entry : fs::directory_iterator(exact.has_parent_path() ? exact.parent_path() : ".", ignored))
    if (text::lower(entry.path().filename().string()) == wanted && (!found || entry.path() < *found))
      found = entry.path();
  return found;
}

fs::path required_companion(const fs::path &base, const std::string_view suffix) {
  if (const auto file = companion(base, suffix))
    return *file;
  throw InputError("{}{} does not exist. This format keeps points and cells in two files of one name.", base.string(),
                   suffix);
}

std::string with_plain_exponents(std::string text) {
  const auto in_number = [](const char c) { return (c >= '0' && c <= '9') || c == '.' || c == '+' || c == '-'; };
  const auto is_gap = [](const unsigned char c) { return c <= ' ' || c == '<' || c == '>'; };
  for (std::size_t k = 1; k < text.size(); ++k) {
    if (text[k] != 'd' && text[k] != 'D')
      continue;
    std::size_t first = k, end = k + 1;
    while (first > 0 && in_number(text[first - 1]))
      --first;
    while (end < text.size() && in_number(text[end]))
      ++end;
    if (first > 0 && is_gap(text[first - 1]) && (end == text.size() || is_gap(text[end])) &&
        is_number(std::string_view(text).substr(first, end - first)))
      text[k] = 'e';
  }
  return text;
}

bool is_number(const std::string_view word) { return text::to_double(word).has_value(); }

int whole(const Scanner &in, const double value) {
  if (!(std::abs(value) <= std::numeric_limits<int>::max()) || value != std::trunc(value))
    in.fail(fmt::format("expected a whole number of at most 31 bits, but found {}.", value));
  return static_cast<int>(value);
}

std::array<Index, 8> corners_of(const Scanner &in, const Shape shape, const double *numbers, const int first,
                                const std::size_t n_points) {
  std::array<Index, 8> corners{};
  for (int k = 0; k < n_corners(shape); ++k) {
    const long long position = static_cast<long long>(whole(in, numbers[k])) - first;
    if (position < 0 || position >= static_cast<long long>(n_points))
      in.fail(fmt::format("point {} does not exist: there are {} points, numbered from {}.", position + first, n_points,
                          first));
    corners[k] = static_cast<Index>(position);
  }
  return corners;
}

void expect_end(Scanner &in, const std::size_t n, const std::string_view items) {
  if (in.at_end())
    return;
  in.word("more");
  in.fail(fmt::format("the file goes on after the {} {} that its header announces.", n, items));
}

void sort_by_dimension(const Cells &elements, Mesh &mesh, const fs::path &file) {
  if (elements.empty())
    throw InputError("{} holds no cells.", file.string());
  int top = 0;
  for (const Shape shape : elements.shapes)
    top = std::max(top, dimension(shape));
  for (Index k = 0; k < elements.size(); ++k)
    if (const bool is_cell = dimension(elements.shapes[k]) == top; is_cell || elements.tags[k] != 0)
      (is_cell ? mesh.cells : mesh.facets).add(elements.shapes[k], elements[k], elements.tags[k]);
}

void attach_fibers(Mesh &mesh, const fs::path &file) {
  for (Field &field : read_fiber_file(file)) {
    if (field.values.size() / 3 != mesh.cells.size())
      throw InputError("{} has {} fibres, but the mesh has {} cells. Does it belong to another mesh?", file.string(),
                       field.values.size() / 3, mesh.cells.size());
    mesh.cell_fields.push_back(std::move(field));
  }
}

} // namespace tawara::mesh
