#include "cell_options.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/ionic/integrators.h"
#include "tawara/ionic/settings.h"
#include "tawara/parameters/reader.h"

namespace tawara::cell {
namespace {

constexpr const char *usage = R"(Usage: tawara cell --model NAME|FILE.cellml --end S --dt S [options]
       tawara cell --model NAME|FILE.cellml --dt S --restitution S1-S2|dynamic --period S,... --beats N [options]
       tawara cell --model NAME|FILE.cellml --list

Integrates one cell and writes DIR/cell.csv: t, u, and then the model's states. Times are in seconds.

  --model NAME|FILE.cellml  a CellML file, or one of{}
  --list                    prints the model's states, constants and outputs with their units, and stops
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
  --set NAME=VALUE          a constant, choice or initial value, by its name in --list; may be repeated
  --outputs NAME,...        adds columns for those outputs of the model, such as its currents
  --bdf-order K             1 to 4 (default: 2)
  --integrator NAME         how the states are advanced; the first of these is the default:{}
  --substeps N              the steps that the states take in one of the potential (default: 1)
  -o, --output-directory DIR  (default: the working directory)
  -h, --help

For a CellML file, where what is found in it is wrong:
  --potential NAME          the transmembrane potential, as component.name
  --stimulus NAME|none      the file's stimulus, which ours replaces
  --calcium NAME            the state that is cytosolic calcium
  --potential-at-0 V, --potential-at-1 V   what a dimensionless potential stands for (default: -0.09 and 0.05)

Without any of --stimulus-*, --period, --beats and --coupling, the cell is not stimulated.)";

/// A list on lines of its own, below an option's description.
std::string wrapped(const std::vector<std::string> &names) {
  constexpr std::size_t indent = 28, width = 118;
  std::string lines;
  std::size_t column = width;
  for (const std::string &name : names) {
    const bool fits = column + name.size() + 2 < width;
    lines += (lines.empty() ? "" : ",") + (fits ? " " : '\n' + std::string(indent, ' ')) + name;
    column = (fits ? column + 2 : indent) + name.size();
  }
  return lines;
}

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

/// Whether --model means a file. Any word but a model's name does, if it looks like a path or a file has it.
bool is_file(const std::string &word) {
  const auto has_name = [&](const ionic::Model *model) { return text::lower(model->name) == text::lower(word); };
  std::error_code ignored;
  return std::none_of(ionic::models().begin(), ionic::models().end(), has_name) &&
         (word.find_first_of("./") != std::string::npos || std::filesystem::is_regular_file(word, ignored));
}

/// The names and values of --set.
std::vector<std::pair<std::string, std::string>> assignments_of(const Options &options) {
  std::vector<std::pair<std::string, std::string>> assignments;
  for (const std::string &assignment : options.all("--set")) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      throw InputError("--set: write NAME=VALUE, not \"{}\".", assignment);
    assignments.emplace_back(text::trim(assignment.substr(0, equals)), text::trim(assignment.substr(equals + 1)));
  }
  return assignments;
}

/// A key, by its path below "Ionic model parameters".
parameters::Entry entry_of(const char *option, const std::string &path, const std::string &value) {
  std::vector<std::string> sections{"Ionic model parameters"};
  const auto parts = text::split(path, "/");
  sections.insert(sections.end(), parts.begin(), parts.end() - 1);
  return {sections, std::string(parts.back()), value, {option}};
}

ionic::Variable find_variable(const char *option, const ionic::Model &model, const ionic::Aliases &aliases,
                              const std::string_view name, const std::vector<ionic::Variable::Kind> &wanted) {
  try {
    return ionic::find_variable(model, aliases, name, wanted);
  } catch (const InputError &error) {
    throw InputError("{}: {}", option, error.what());
  }
}

/// --set as the two lists of a CellML model. Of several values for a variable, the last counts.
parameters::Entries cellml_values(const Options &options, const ionic::Settings &settings) {
  using ionic::Variable;
  std::map<std::string, std::map<std::string, std::string>> lists;
  for (const auto &[name, value] : assignments_of(options)) {
    const Variable variable =
        find_variable("--set", settings.chosen_model(), settings.aliases(), name.substr(name.find('/') + 1),
                      {Variable::potential, Variable::state, Variable::constant});
    to_number("--set " + name, value);
    lists[variable.kind == Variable::constant ? "CellML/Constants" : "CellML/Initial values"][variable.name] = value;
  }
  parameters::Entries entries;
  for (const auto &[path, values] : lists) {
    std::vector<std::string> items;
    for (const auto &[name, value] : values)
      items.push_back(fmt::format("{}: {}", name, value));
    entries.push_back(entry_of("--set", path, fmt::format("{}", fmt::join(items, ", "))));
  }
  return entries;
}

parameters::Entries built_in_values(const Options &options, const ionic::Model &model) {
  parameters::Entries entries;
  if (options.has("--cell-type"))
    entries.push_back(entry_of("--cell-type", model.name + "/Cell type", options.word("--cell-type")));
  for (const auto &[name, value] : assignments_of(options))
    entries.push_back(entry_of("--set", model.name + '/' + find_key(model, name), value));
  return entries;
}

} // namespace

std::string help_text() {
  std::vector<std::string> names;
  for (const ionic::Model *model : ionic::models())
    names.push_back(model->name);
  std::vector<std::string> integrators;
  for (std::size_t method = 0; method < ionic::integrator_names().size(); ++method)
    integrators.push_back(ionic::integrator_name(static_cast<int>(method)));
  return fmt::format(usage, wrapped(names), wrapped(integrators));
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
                                       "--integrator",
                                       "--substeps",
                                       "--list",
                                       "--outputs",
                                       "--potential",
                                       "--stimulus",
                                       "--calcium",
                                       "--potential-at-0",
                                       "--potential-at-1",
                                       "--bdf-order",
                                       "--output-directory"};
  for (std::size_t k = 0; k < arguments.size(); ++k) {
    const std::size_t equals = arguments[k].find('=');
    const std::string name = arguments[k] == "-o" ? "--output-directory" : arguments[k].substr(0, equals);
    if (std::find(known.begin(), known.end(), name) == known.end())
      throw InputError("tawara cell has no option \"{}\". The nearest is {}; tawara cell -h lists them all.", name,
                       text::nearest(name, known));
    if (name == "--list") {
      values_[name].emplace_back();
      continue;
    }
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

NamedCell make_cell(const Options &options) {
  const std::string &word = options.word("--model");
  const bool is_cellml = is_file(word);
  parameters::Entries entries{{{}, "Ionic model", is_cellml ? "CellML" : ionic::find_model(word).name, {"--model"}}};
  if (is_cellml)
    entries.push_back(entry_of("--model", "CellML/Filename", word));
  for (const auto &[option, path] : {std::pair{"--integrator", "Integrator"},
                                     {"--substeps", "Substeps"},
                                     {"--potential", "CellML/Potential"},
                                     {"--stimulus", "CellML/Stimulus"},
                                     {"--calcium", "CellML/Calcium"},
                                     {"--potential-at-0", "CellML/Potential at 0"},
                                     {"--potential-at-1", "CellML/Potential at 1"}})
    if (options.has(option))
      entries.push_back(entry_of(option, path, options.word(option)));

  parameters::Section root;
  ionic::Settings settings;
  settings.declare(root);
  parameters::assign(root, entries);
  const ionic::Model &model = settings.chosen_model();
  const auto is_type = [](const ionic::Model::Choice &choice) { return choice.name == "Cell type"; };
  if (options.has("--cell-type") && std::none_of(model.choices.begin(), model.choices.end(), is_type))
    throw InputError("--cell-type: {} has no cell types.", model.name);
  parameters::assign(root, is_cellml ? cellml_values(options, settings) : built_in_values(options, model));
  if (!settings.make_other_cells().empty())
    throw InputError("The cell type All divides a wall among the types. Give a single cell one of them.");
  NamedCell named{settings.make_cell(), settings.aliases()};
  if (options.has("--bdf-order") && named.cell.integrator.method != 0)
    log::warning("--bdf-order has no effect, since the integrator has its own order.");
  return named;
}

std::vector<int> find_outputs(const Options &options, const NamedCell &named) {
  std::vector<int> outputs;
  for (const std::string &list : options.all("--outputs"))
    for (const std::string_view name : text::split(list, ", ")) {
      const ionic::Variable variable = find_variable("--outputs", *named.cell.model, named.aliases, name,
                                                     {ionic::Variable::state, ionic::Variable::output});
      if (variable.kind == ionic::Variable::output && std::count(outputs.begin(), outputs.end(), variable.index) == 0)
        outputs.push_back(variable.index); // States are always written.
    }
  return outputs;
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
