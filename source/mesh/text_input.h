#pragma once

#include <optional>

#include "mesh/flat.h"
#include "tawara/mesh/mesh.h"
#include "tawara/mesh/scanner.h"

/// What the readers of plain text formats share.
namespace tawara::mesh {

constexpr std::array<const char *, 3> fiber_names{"fiber", "sheet", "sheet_normal"};

/// Decodes `bytes` and blanks everything from a "#" to the end of its line.
Scanner without_comments(const std::filesystem::path &file, std::string bytes);
Scanner without_comments(const std::filesystem::path &file);
/// Whether the first line ends in BIN, which is how Chaste announces binary values.
bool is_chaste_binary(std::string_view bytes);

/// The file whose name is that of `base` followed by `suffix`, in any letter case.
std::optional<std::filesystem::path> companion(const std::filesystem::path &base, std::string_view suffix);
/// The same, or an InputError.
std::filesystem::path required_companion(const std::filesystem::path &base, std::string_view suffix);
inline std::filesystem::path base_of(std::filesystem::path file) { return file.replace_extension(); }

bool is_number(std::string_view word);
/// A whole number that fits an int: a tag or a count.
int whole(const Scanner &in, double value);
/// The positions of the first points that `numbers` lists, of `n_points` that count from `first`.
std::array<Index, 8> corners_of(const Scanner &in, Shape shape, const double *numbers, int first, std::size_t n_points);
/// Fails if more follows the `n` announced `items`.
void expect_end(Scanner &in, std::size_t n, std::string_view items);

/// Makes the elements of the highest dimension the cells, and the others facets unless their tag is 0.
void sort_by_dimension(const Cells &elements, Mesh &mesh, const std::filesystem::path &file);
/// Adds the fields of a fibre file, which must have a line for each cell.
void attach_fibers(Mesh &mesh, const std::filesystem::path &file);

/// The text with an e for the d in numbers such as 1.5D-03, for a library that would stop reading at the d.
std::string with_plain_exponents(std::string text);

} // namespace tawara::mesh
