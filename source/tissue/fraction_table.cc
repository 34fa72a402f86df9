#include "fraction_table.h"

#include <algorithm>
#include <sstream>

#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::tissue {
namespace {

/// By its principal minors, with room for the rounding of a table.
bool is_semidefinite(const Tensor &g) {
  const double trace = g[0][0] + g[1][1] + g[2][2], slack = 1e-6;
  for (int i = 0, j = 2; i < 3; j = i++)
    if (g[i][i] < 0 || g[i][i] * g[j][j] - g[i][j] * g[i][j] < -slack * trace * trace)
      return false;
  return dot(g[0], cross(g[1], g[2])) >= -slack * trace * trace * trace;
}

} // namespace

FractionTable::FractionTable(const std::filesystem::path &file, const double scaling) {
  std::istringstream lines(text::read(file));
  std::string line;
  for (int number = 1; std::getline(lines, line); ++number) {
    const auto words = text::split(std::string_view(line).substr(0, line.find('#')), " \t,;");
    if (words.empty() || (rows_.empty() && !text::to_double(words[0]))) // A heading.
      continue;
    std::vector<double> g;
    for (const std::string_view word : words)
      if (const auto value = text::to_double(word))
        g.push_back(*value);
    if (words.size() != 7 || g.size() != 7)
      throw InputError(
          "{}, line {}: expected seven numbers with decimal points: fraction, g11, g12, g13, g22, g23, g33.",
          file.string(), number);
    constexpr double largest = 1e50; // Minors and slopes must not overflow.
    if (std::any_of(g.begin(), g.end(), [](const double value) { return std::abs(value) > largest; }))
      throw InputError("{}, line {}: a number is beyond {}.", file.string(), number, largest);
    rows_.push_back(
        {g[0],
         {scaling * Point(g[1], g[2], g[3]), scaling * Point(g[2], g[4], g[5]), scaling * Point(g[3], g[5], g[6])}});
    if (!is_semidefinite(rows_.back().second))
      throw InputError(
          "{}, line {}: this tensor has a negative conductivity in some direction. The columns are "
          "fraction, g11, g12, g13, g22, g23, g33.",
          file.string(), number);
  }
  if (rows_.empty())
    throw InputError("{}: the table has no rows of numbers.", file.string());
  std::stable_sort(rows_.begin(), rows_.end(), [](const auto &a, const auto &b) { return a.first < b.first; });
}

Tensor FractionTable::at(const double fraction) const {
  const auto above =
      std::partition_point(rows_.begin(), rows_.end(), [&](const auto &row) { return row.first <= fraction; });
  if (above == rows_.begin() || above == rows_.end())
    return (above == rows_.begin() ? rows_.front() : rows_.back()).second;
  const auto &[low, a] = above[-1];
  const auto &[high, b] = *above;
  const double s = (fraction - low) / (high - low);
  return {a[0] + s * (b[0] - a[0]), a[1] + s * (b[1] - a[1]), a[2] + s * (b[2] - a[2])};
}

} // namespace tawara::tissue
