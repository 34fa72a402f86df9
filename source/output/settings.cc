#include "tawara/output/settings.h"

#include <fmt/core.h>

#include <algorithm>

#include "tawara/base/text.h"
#include "tawara/measures/filename.h"
#include "tawara/measures/probes.h"

namespace tawara::output {
namespace {

std::optional<Format> format_named(const std::string &name) {
  constexpr std::array<std::pair<std::string_view, Format>, 6> names{{{"xdmf", Format::xdmf},
                                                                      {"vtu", Format::vtu},
                                                                      {"vtk", Format::vtk},
                                                                      {"legacy vtk", Format::vtk},
                                                                      {"ensight", Format::ensight},
                                                                      {"ensight gold", Format::ensight}}};
  for (const auto &[known, format] : names)
    if (known == text::lower(name))
      return format;
  return std::nullopt;
}

/// None while the lists do not fit together, which check_lines() reports.
std::size_t n_lines(const ProbeList &probes) {
  const std::size_t n = probes.line_starts.size();
  return probes.line_ends.size() == n && (probes.line_counts.size() == 1 || probes.line_counts.size() == n) ? n : 0;
}

std::size_t points_on(const ProbeList &probes, const std::size_t line) {
  return probes.line_counts[probes.line_counts.size() == 1 ? 0 : line];
}

void check_lines(const ProbeList &probes, const parameters::Section &keys) {
  const std::size_t n = probes.line_starts.size();
  if (probes.line_ends.size() != n)
    keys.key("End points")
        .fail(fmt::format("each line needs a start and an end, but Start points has {} and this has {}.", n,
                          probes.line_ends.size()));
  const parameters::Key &counts = keys.key("Number of points");
  if (n_lines(probes) != n)
    counts.fail(fmt::format("give one number for all lines, or one for each of the {}.", n));
  if (n == 0 && counts.is_changed())
    counts.warn("this has no effect, since there are no Start points.");
}

} // namespace

std::size_t ProbeList::size() const {
  std::size_t count = points.size();
  for (std::size_t line = 0; line < n_lines(*this); ++line)
    count += points_on(*this, line);
  return count;
}

Point ProbeList::operator[](std::size_t probe) const {
  if (probe < points.size())
    return points[probe];
  probe -= points.size();
  std::size_t line = 0;
  for (; probe >= points_on(*this, line); ++line)
    probe -= points_on(*this, line);
  const double share = static_cast<double>(probe) / static_cast<double>(points_on(*this, line) - 1);
  return (1 - share) * line_starts[line] + share * line_ends[line];
}

ProbeList::operator std::vector<Point>() const {
  std::vector<Point> all(size());
  for (std::size_t probe = 0; probe < all.size(); ++probe)
    all[probe] = (*this)[probe];
  return all;
}

void Settings::declare(parameters::Section &keys) {
  using parameters::Level;
  section = &keys;
  keys.add("Enable output", enable_output, "Whether the potential is written as a series of files.")
      .level(Level::minimal);
  keys.add("Filename", filename,
           "The start of the series' file names. Open <Filename>.xdmf in ParaView to see all of its steps.");
  keys.add("Save every n timesteps", save_every,
           "The number of steps between the files of the series. The first and the last state are always written.")
      .at_least(1)
      .level(Level::minimal);
  keys.add("Formats", format_names,
           "The formats of the series and of the maps: any of XDMF, VTU, VTK (legacy) and EnSight.")
      .alias("Format");
  keys.add(
      "Field variables", field_variables,
      "What the series holds besides the potential: any of phi_e, I_ion, I_app, calcium and the states of the cell "
      "models, by name. A bidomain run always has phi_e.");
  keys.add("Enable CSV output", enable_csv,
           "Whether the potential's minimum, mean, maximum and value at Point are written at every step.");
  keys.add("CSV filename", csv_filename, "The name of that table, with its extension.");
  keys.add("Point", point,
           "Where the columns *_point are sampled; each variable is taken at the nearest point that has it. Unit: m.");
  keys.add("Probes", probes.points,
           "Points, as in \"x y z, x y z\", whose potential goes to probes.csv at every step, and whose activation "
           "times go to summary.json. Unit: m.");
  keys.add("Probe variables", probe_variables,
           "What probes.csv holds after the potential: any of phi_e, I_ion, I_app, calcium and the states of the cell "
           "models, "
           "by name. A bidomain run always has phi_e.");
  parameters::Section &lines = keys.section("Probe lines");
  lines.add("Start points", probes.line_starts,
            "Where each line of evenly spaced probes starts. They are numbered after those of Probes. Unit: m.");
  lines.add("End points", probes.line_ends, "Where each line ends. Unit: m.");
  lines
      .add("Number of points", probes.line_counts,
           "The probes on a line, with both its ends: one number for all lines, or one for each.")
      .at_least(2)
      .at_most(10000);
}

Formats Settings::formats() const {
  Formats list;
  for (const std::string &name : format_names)
    if (const auto format = format_named(name); format && std::find(list.begin(), list.end(), *format) == list.end())
      list.push_back(*format);
  return list;
}

void Settings::check(const bool has_cell_variable_csv) const {
  const auto warn_if_changed = [&](const char *name, const char *flag) {
    if (section->key(name).is_changed())
      section->key(name).warn(fmt::format("this has no effect, since {} is false.", flag));
  };
  if (enable_output) {
    measures::check_filename(filename, section->key("Filename"));
  } else {
    warn_if_changed("Filename", "Enable output");
    warn_if_changed("Save every n timesteps", "Enable output");
    warn_if_changed("Field variables", "Enable output");
  }
  if (format_names.empty())
    section->key("Formats").fail("give at least one of XDMF, VTU, VTK and EnSight.");
  for (const std::string &name : format_names)
    if (!format_named(name))
      section->key("Formats").fail(
          fmt::format("\"{}\" is not one of XDMF, VTU, VTK and EnSight. Separate several by commas.", name));
  check_lines(probes, section->section("Probe lines"));
  if (probes.empty() && !probe_variables.empty())
    section->key("Probe variables").warn("this has no effect, since there are no probes.");
  if (enable_csv) {
    measures::check_filename(csv_filename, section->key("CSV filename"));
  } else {
    warn_if_changed("CSV filename", "Enable CSV output");
    if (!has_cell_variable_csv)
      warn_if_changed("Point", "Enable CSV output");
  }
}

void Settings::check_names(const measures::ActivationSettings &activation) const {
  if (enable_output && activation.enable_output && filename == activation.filename)
    section->key("Filename").fail("the activation map has this name too. Choose a different one.");
}

std::vector<fem::PointSample> Settings::locate_probes(const fem::Space &space) const {
  if (accepts_far_probes && !probes.empty())
    return fem::locate(space, probes, [](Index) { return 1.; });
  if (section->key("Point").is_changed() && !accepts_far_probes)
    measures::locate_probes(space, {point}, section->key("Point"));
  std::vector<fem::PointSample> samples = measures::locate_probes(space, probes.points, section->key("Probes"));
  std::vector<Point> on_lines = probes;
  on_lines.erase(on_lines.begin(), on_lines.begin() + static_cast<std::ptrdiff_t>(samples.size()));
  for (fem::PointSample &sample : measures::locate_probes(space, on_lines, section->key("Probe lines/Start points")))
    samples.push_back(std::move(sample));
  return samples;
}

} // namespace tawara::output
