#include "tawara/mesh/fiber_file.h"

#include <utility>

#include "mesh/text_input.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::mesh {
namespace {

void append(const Scanner &in, const std::span<const double> values, std::vector<Field> &fields) {
  if (fields.empty() && values.size() % 3 == 0 && values.size() <= 9)
    for (std::size_t k = 0; k < values.size() / 3; ++k)
      fields.push_back({fiber_names[k], 3, {}});
  if (fields.empty() || values.size() != 3 * fields.size())
    in.fail(fmt::format("expected {} numbers for a cell's directions, but found {}.",
                        fields.empty() ? "3, 6 or 9" : std::to_string(3 * fields.size()), values.size()));
  for (std::size_t k = 0; k < values.size(); ++k)
    fields[k / 3].values.push_back(values[k]);
}

/// The header is a count of lines in Chaste's files, and of directions in openCARP's, where it may be missing.
std::vector<Field> read_table(Scanner in, const bool is_lon) {
  std::vector<Field> fields;
  const std::vector<double> first = in.row("a count or a fibre", 1);
  if (first.size() > 1)
    append(in, first, fields);
  while (!in.at_end())
    append(in, in.row("a fibre", 1), fields);
  if (fields.empty())
    in.fail("the file holds no fibres.");
  const std::size_t n = fields[0].values.size() / 3;
  if (!is_lon && first.size() == 1 && first[0] != static_cast<double>(n))
    in.fail(fmt::format("the header announces {} fibres, but there are {}.", first[0], n));
  return fields;
}

std::vector<Field> read_binary(Scanner in, const std::size_t width) {
  std::vector<Field> fields;
  std::vector<double> values(width);
  const std::size_t n = in.checked_count(in.integer("the number of fibres"), width * sizeof(double), "fibres");
  in.line();
  for (std::size_t k = 0; k < n; ++k) {
    for (double &value : values)
      value = in.binary<double>("a fibre");
    append(in, values, fields);
  }
  if (fields.empty())
    in.fail("the file holds no fibres.");
  return fields;
}

/// Eight lines of header, then a line a cell, which starts with the element's number in files that Gmsh can read.
std::vector<Field> read_element_data(Scanner in) {
  in.skip_past("$ElementData");
  for (int line = 0; line <= 8; ++line)
    in.line();
  std::vector<Field> fields;
  double previous = -1;
  while (!in.at_end() && !in.peek().starts_with('$')) {
    const std::span<const double> row = in.row("a fibre", 3);
    const bool numbered = row.size() % 3 == 1;
    if (numbered && !(std::exchange(previous, row[0]) < row[0]))
      in.fail("the elements' numbers must increase, since fibres are given to the cells in order.");
    append(in, row.subspan(numbered ? 1 : 0), fields);
  }
  if (fields.empty())
    in.fail("the file holds no fibres.");
  return fields;
}

} // namespace

bool is_fiber_file(const std::filesystem::path &file) {
  const std::string extension = text::lower(file.extension().string());
  if (extension != ".msh")
    return extension == ".lon" || extension == ".axi" || extension == ".ortho";
  const std::string content = text::lower(text::read(file));
  return content.find("$nodes") == std::string::npos && content.find("$elementdata") != std::string::npos;
}

std::vector<Field> read_fiber_file(const std::filesystem::path &file) {
  const std::string extension = text::lower(file.extension().string());
  if (extension == ".msh")
    return read_element_data({file, text::read(file)});
  std::string bytes = text::read_bytes(file);
  if (is_chaste_binary(bytes))
    return read_binary({file, std::move(bytes)}, extension == ".ortho" ? 9 : 3);
  return read_table(without_comments(file, std::move(bytes)), extension == ".lon");
}

} // namespace tawara::mesh
