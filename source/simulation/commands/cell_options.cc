#include "cell_options.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tawara/base/error.h"
#include "tawara/base/text.h"
#include "tawara/ionic/settings.h"
#include "tawara/parameters/reader.h"

namespace tawara::cell {
namespace {

constexpr const char *usage = R"(Usage: tawara cell --model NAME --end S --dt S [options]
       tawara cell --model NAME --dt S --restitution S1-S2|dynamic --period S,... --beats N [options]

Integrates one cell and writes DIR/cell.csv: t, u, and then the model's states. Times are in seconds.

  --model NAME              {}
  --end S                   the final time
  --dt S                    the longest time step; 1e-5 suits every model
  --every S                 the time from one row to the next (default: dt)
  --stimulus-start S        when the first pulse starts (default: 0)
  --stimulus-duration S     how long a pulse lasts (default: 0.002)
  --stimulus-amplitude V/S  positive depolarises (default: 30; for a dimensionless model in 1/s, default 300)
  --period S,...            the time from one pulse to the next (default: a single pulse); several follow one another
  --beats N,...             the number of pulses at each period (default: no limit)
  --coupling S,...          the time from the last of those pulses to S2, then from S2 to S3, and so on
  --restitution KIND        writes DIR/restitution.csv instead. S1-S2 tries each --coupling as an S2 after the train;
                            dynamic gives the last two beats at each --period
  --percentage XX           of repolarisation, for the restitution's APD (default: 90)
  --cell-type TYPE          Epicardium (default), Endocardium or Myocardium, where the model has them
  --set NAME=VALUE          a constant, choice or initial value, by its key in a parameter file; may be repeated
  --bdf-order K             1, 2 (default) or 3
  -o, --output-directory DIR  (default: the working directory)
  -h, --help

Without any of --stimulus-*, --period, --beats and --coupling, the cell is not stimulated.)";

double to_number(const std::string &option, const std::string_view word) {
  if (const std::optional<double> value = text::to_double(word))
    return *value;
  throw InputError("{}: \"{}\" is not a finite number. Give it without a unit.", option, word);
}

/// The path of a key below the model's subsection, given that path or its last part.
std::string find_key(const ionic::Model &model, const std::string &name) {
  std::vector<std::string> paths{"Initial conditions/Transmembrane potential"}, names;
  for (const auto &choice : model.choices)
    paths.push_back(choice.name);
  for (const auto &constant : model.constants)
    paths.push_back("Physical constants/" + constant.name);
  for (const auto &state : model.states)
    paths.push_back("Initial conditions/" + state.name);

  std::vector<std::string> exact, alike;
  for (const std::string &path : paths) {
    names.push_back(path.substr(path.find('/') + 1));
    if (name == path || name == names.back())
      exact.push_back(path);
    if (text::lower(name) == text::lower(path) || text::lower(name) == text::lower(names.back()))
      alike.push_back(path);
  }
  const std::vector<std::string> &found = exact.empty() ? alike : exact;
  if (found.empty())
    throw InputError("--set: {} has no constant, choice or initial value \"{}\". The nearest is \"{}\".", model.name,
                     name, text::nearest(name, names));
  if (found.size() > 1)
    throw InputError("--set: \"{}\" is ambiguous. Write \"{}\".", name, fmt::join(found, "\" or \""));
  return found.front();
}

} // namespace

std::string help_text() {
  std::vector<std::string> names;
  for (const ionic::Model *model : ionic::models())
    names.push_back(model->name);
  return fmt::format(usage, fmt::join(names, ", "));
}

Options::Options(const std::vector<std::string> &arguments) {
  const std::vector<std::string> known{"--model",
                                       "--end",
                                       "--dt",
                                       "--every",
                                       "--stimulus-start",
                                       "--stimulus-duration",
                                       "--stimulus-amplitude",
                                       "--period",
                                       "--beats",
                                       "--coupling",
                                       "--restitution",
                                       "--percentage",
                                       "--cell-type",
                                       "--set",
                                       "--bdf-order",
                                       "--output-directory"};
  for (std::size_t k = 0; k < arguments.size(); ++k) {
    const std::size_t equals = arguments[k].find('=');
    const std::string name = arguments[k] == "-o" ? "--output-directory" : arguments[k].substr(0, equals);
    if (std::find(known.begin(), known.end(), name) == known.end())
      throw InputError("tawara cell has no option \"{}\". The nearest is {}; tawara cell -h lists them all.", name,
                       text::nearest(name, known));
    if (equals == std::string::npos && (k + 1 == arguments.size() || arguments[k + 1].starts_with("--")))
      throw InputError("{} needs a value.", arguments[k]);
    values_[name].push_back(equals == std::string::npos ? arguments[++k] : arguments[k].substr(equals + 1));
  }
}

std::vector<std::string> Options::all(const std::string &name) const {
  return has(name) ? values_.at(name) : std::vector<std::string>();
}

const std::string &Options::word(const std::string &name) const {
  if (!has(name))
    throw InputError(
        "tawara cell needs {}, as in: tawara cell --model TTP06 --end 0.5 --dt 1e-5 "
        "--stimulus-start 0.01 -o results",
        name);
  return values_.at(name).back();
}

double Options::number(const std::string &name, const std::optional<double> fallback) const {
  if (fallback && !has(name))
    return *fallback;
  return to_number(name, word(name));
}

double Options::time(const std::string &name, const std::optional<double> fallback) const {
  const double value = number(name, fallback);
  if (value < 0)
    throw InputError("{}: a time cannot be negative.", name);
  return value;
}

double Options::interval(const std::string &name, const std::optional<double> fallback) const {
  const double value = number(name, fallback);
  if (value <= 0)
    throw InputError("{} must be above 0.", name);
  return value;
}

std::vector<double> Options::numbers(const std::string &name) const {
  std::vector<double> list;
  if (!has(name))
    return list;
  for (const std::string_view item : text::split(word(name), ", "))
    list.push_back(to_number(name, item));
  if (list.empty())
    throw InputError("{} needs a value.", name);
  return list;
}

ionic::Cell make_cell(const Options &options) {
  const ionic::Model &model = ionic::find_model(options.word("--model"));
  parameters::Entries entries{{{}, "Ionic model", model.name, {"--model"}}};
  const auto set = [&](const char *option, const std::string &path, const std::string_view value) {
    std::vector<std::string> sections{"Ionic model parameters", model.name};
    const auto parts = text::split(path, "/");
    sections.insert(sections.end(), parts.begin(), parts.end() - 1);
    entries.push_back({sections, std::string(parts.back()), std::string(text::trim(value)), {option}});
  };
  if (options.has("--cell-type")) {
    if (std::none_of(model.choices.begin(), model.choices.end(), [](const auto &c) { return c.name == "Cell type"; }))
      throw InputError("--cell-type: {} has no cell types.", model.name);
    set("--cell-type", "Cell type", options.word("--cell-type"));
  }
  for (const std::string &assignment : options.all("--set")) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      throw InputError("--set: write NAME=VALUE, not \"{}\".", assignment);
    set("--set", find_key(model, std::string(text::trim(assignment.substr(0, equals)))), assignment.substr(equals + 1));
  }

  parameters::Section root;
  ionic::Settings settings;
  settings.declare(root);
  parameters::assign(root, entries);
  return settings.make_cell();
}

stimuli::Train make_train(const Options &options) {
  stimuli::Train train{options.numbers("--period"), {}, options.numbers("--coupling")};
  if (train.periods == std::vector{0.}) // A single pulse.
    train.periods.clear();
  if (train.shortest_interval() <= 0)
    throw InputError("The times of --period and --coupling must be above 0.");
  for (const double count : options.numbers("--beats")) {
    if (count < 1 || count > 1e9 || count != std::floor(count))
      throw InputError("--beats takes whole numbers from 1 up, not {}.", count);
    train.counts.push_back(static_cast<int>(count));
  }
  const bool is_endless =
      train.periods.size() == 1 && train.counts.empty() && train.couplings.empty() && !options.has("--restitution");
  if (const std::string fault = train.fault(); !fault.empty() && !is_endless)
    throw InputError("--period and --beats: {}", fault);
  return train;
}

std::filesystem::path prepare_file(const Options &options, const char *name) {
  const std::filesystem::path directory = options.has("--output-directory") ? options.word("--output-directory") : ".";
  std::error_code error;
  std::filesystem::create_directories(directory, error);
  if (error)
    throw InputError("Cannot create the output directory \"{}\": {}.", directory.string(), error.message());
  return directory / name;
}

} // namespace tawara::cell
