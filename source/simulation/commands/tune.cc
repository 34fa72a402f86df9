#include <algorithm>

#include "commands.h"
#include "simulation/calibration/conductivities.h"
#include "simulation/calibration/fit.h"
#include "simulation/calibration/velocities.h"
#include "simulation/parameter_files.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"

namespace tawara {
namespace {

constexpr const char *usage =
    R"(Usage: tawara tune [-f FILE] --velocities ALONG ACROSS [NORMAL] [--spacing H...] [--volume LABEL...]
       tawara tune -f FILE --measured DATA.csv [--fit DIRECTION...] [--free-offset] [--volume LABEL...] [-o DIR]

Finds conductivities, and prints them as lines for the parameter file.)";

ToolLine read_line(const Arguments &arguments) {
  return {arguments,
          usage,
          {{"velocities", "V...", "Of plane waves along f0, s0 and n0, in m/s. The last one given serves the rest."},
           {"spacing", "H...", "The cells' edge in m, in place of the mesh's: one value, or along f0, s0 and n0."},
           {"measured", "FILE", "A table of activation times (x, y, z, time) or of potential traces to fit."},
           {"fit", "DIRECTION...", "What the fit changes. Default: f0 s0 n0. With s0+n0, the two keep their ratio."},
           {"free-offset", "", "Also fit the moment from which the measured activation times count."},
           {"volume", "LABEL...", "The volumes to change. Default: all that conduct."},
           {"model", "NAME", "Sets the Ionic model of those volumes."},
           {"element", "Hex|Tet", "Sets the Element type."},
           {"time-step", "DT", "Sets the Time step, in s."}}};
}

/// One to three values above zero, of which the last serves the rest.
Point for_each_direction(const ToolLine &line, const std::string &option, const double most, const char *unit) {
  const std::vector<double> values = line.numbers(option);
  if (values.empty() || values.size() > 3)
    throw InputError("--{} takes one to three numbers, with points for their decimals.", option);
  Point point;
  for (std::size_t d = 0; d < 3; ++d) {
    point[d] = values[std::min(d, values.size() - 1)];
    if (point[d] < 1e-5 * most || point[d] > most)
      throw InputError("--{} takes values from {:g} to {:g} {}, and {:g} is none. Is it in another unit?", option,
                       1e-5 * most, most, unit, point[d]);
  }
  return point;
}

std::vector<std::vector<int>> unknowns_of(const ToolLine &line) {
  if (!line.has("fit"))
    return {{0}, {1}, {2}};
  constexpr std::array names{"f0", "s0", "n0", "longitudinal", "transversal", "normal"};
  std::vector<std::vector<int>> unknowns;
  std::array<int, 3> uses{};
  for (const std::string &word : line.words("fit"))
    for (const std::string_view group : text::split(word, ", ")) {
      std::vector<int> directions;
      for (const std::string_view name : text::split(group, "+")) {
        const auto *const found = std::find(names.begin(), names.end(), text::lower(name));
        directions.push_back(static_cast<int>(found - names.begin()) % 3);
        if (found == names.end() || ++uses[directions.back()] > 1)
          throw InputError("--fit takes each of f0, s0 and n0 at most once, as in \"--fit f0 s0+n0\", not \"{}\".",
                           word);
      }
      if (!directions.empty())
        unknowns.push_back(directions);
    }
  if (unknowns.empty())
    throw InputError("--fit needs a direction: f0, s0 or n0.");
  return unknowns;
}

void check_task(const ToolLine &line) {
  if (line.has("velocities") == line.has("measured"))
    throw InputError("Give either --velocities or --measured.\n\n{}", usage);
  for (const auto &[option, task] :
       {std::pair{"spacing", "velocities"}, {"fit", "measured"}, {"free-offset", "measured"}})
    if (line.has(option) && !line.has(task))
      throw InputError("--{} goes with --{}.", option, task);
}

/// The options that stand for a --set.
void apply_short_forms(const ToolLine &line, const std::vector<std::size_t> &volumes, Settings &settings) {
  parameters::Entries entries;
  const auto set = [&](const char *option, const std::string &key, const std::vector<std::string> &sections) {
    if (line.has(option))
      entries.push_back({sections, key, line.words(option).front(), {fmt::format("--{}", option)}});
  };
  set("element", "Element type", {"Electrophysiology", "Mesh and space discretization"});
  set("time-step", "Time step", {"Electrophysiology", "Time solver"});
  for (const std::size_t index : volumes)
    set("model", "Ionic model",
        {"Electrophysiology", "Physical constants and models", settings.models.volumes[index].label});
  parameters::assign(settings.root, entries);
}

} // namespace

int run_tune_command(const Arguments &arguments, MPI_Comm comm) {
  const ToolLine line = read_line(arguments);
  const CommandLine &common = line.common();
  if (common.action == CommandLine::Action::print_help) {
    log::info(line.help());
    return 0;
  }
  check_task(line);
  const std::unique_ptr<Settings> settings =
      line.has("measured") ? read_settings(common, comm) : read_settings_or_defaults(common, comm);
  const std::vector<std::size_t> volumes = calibration::choose_volumes(*settings, line.words("volume"));
  apply_short_forms(line, volumes, *settings);

  if (line.has("measured")) {
    calibration::fit_conductivities(
        *settings,
        {line.words("measured").front(), common.output_directory, volumes, unknowns_of(line), line.has("free-offset")},
        comm);
  } else {
    const Point targets = for_each_direction(line, "velocities", 10, "m/s");
    std::optional<Point> spacing;
    if (line.has("spacing"))
      spacing = for_each_direction(line, "spacing", 0.01, "m");
    calibration::tune_velocities(*settings, volumes, targets, spacing, comm);
  }
  calibration::print_lines_to_paste(*settings, volumes, parameters::format_of(common.log_file));
  return 0;
}

} // namespace tawara
