#include "file_names.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "tawara/base/text.h"
#include "tawara/output/fields.h"

namespace tawara::output {

namespace fs = std::filesystem;

fs::path snapshot_stem(fs::path stem, const GlobalIndex step) { return stem += fmt::format("_{:06}", step); }

std::optional<GlobalIndex> snapshot_step(const std::string &series, const fs::path &file, const Format format) {
  constexpr std::array endings{".xdmf", ".vtu", ".vtk", ".ens"};
  if (file.extension() != endings[static_cast<int>(format)] && (format != Format::xdmf || file.extension() != ".h5"))
    return std::nullopt;
  // EnSight has a file for each variable: solution_000040.u.ens.
  const std::string start = format == Format::ensight ? ensight_word(series) : series;
  const std::string stem = (format == Format::ensight ? file.stem().stem() : file.stem()).string();
  if (!stem.starts_with(start + '_'))
    return std::nullopt;
  const std::optional<long long> step = text::to_integer(stem.substr(start.size() + 1));
  if (!step || snapshot_stem(start, *step) != stem)
    return std::nullopt;
  return *step;
}

fs::path index_file(const fs::path &stem, const Format format) {
  constexpr std::array endings{".xdmf", ".pvd", ".vtk.series", ".case"};
  return with_ending(stem, endings[static_cast<int>(format)]);
}

bool is_in_series(const std::string &series, const fs::path &file) {
  constexpr std::array formats{Format::xdmf, Format::vtu, Format::vtk, Format::ensight};
  return std::any_of(formats.begin(), formats.end(), [&](const Format format) {
    return file.filename() == index_file(series, format) || snapshot_step(series, file, format);
  });
}

std::string ensight_word(std::string name) {
  const auto is_special = [](const unsigned char c) {
    return c < 128 && (c < 'a' || c > 'z') && (c < 'A' || c > 'Z') && (c < '0' || c > '9');
  };
  std::replace_if(name.begin(), name.end(), is_special, '_');
  if (name.empty() || (name.front() >= '0' && name.front() <= '9')) // It would be read as the number of a time set.
    name.insert(name.begin(), '_');
  return name;
}

void remove_snapshots_after(const fs::path &stem, const GlobalIndex step, const Format format) {
  std::error_code ignored;
  std::vector<fs::path> later;
  for (const fs::path &file : fs::directory_iterator(stem.has_parent_path() ? stem.parent_path() : ".", ignored))
    if (snapshot_step(stem.filename().string(), file, format) > step)
      later.push_back(file);
  std::sort(later.rbegin(), later.rend()); // Each .xdmf goes before its .h5.
  for (const fs::path &file : later)
    fs::remove(file, ignored);
}

} // namespace tawara::output
