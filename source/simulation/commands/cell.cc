#include "commands.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "tawara/base/csv.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/ionic/settings.h"
#include "tawara/ionic/single_cell.h"
#include "tawara/parameters/reader.h"

namespace tawara {
namespace {

constexpr const char *usage = R"(Usage: tawara cell --model NAME --end S --dt S [options]

Integrates one cell and writes DIR/cell.csv: t, u, and then the model's states. Times are in seconds.

  --model NAME              {}
  --end S                   the final time
  --dt S                    the longest time step; 1e-5 suits every model
  --every S                 the time from one row to the next (default: dt)
  --stimulus-start S        when the first pulse starts (default: 0)
  --stimulus-duration S     how long a pulse lasts (default: 0.002)
  --stimulus-amplitude V/S  positive depolarises (default: 30; for a dimensionless model in 1/s, default 300)
  --period S                the time from one pulse to the next (default: a single pulse)
  --cell-type TYPE          Epicardium (default), Endocardium or Myocardium, where the model has them
  --set NAME=VALUE          a constant, choice or initial value, by its key in a parameter file; may be repeated
  --bdf-order K             1, 2 (default) or 3
  -o, --output-directory DIR  (default: the working directory)
  -h, --help

Without any of --stimulus-* and --period, the cell is not stimulated.)";

/// The command line, split into options and their values.
class Options {
public:
  explicit Options(const std::vector<std::string> &arguments) {
    const std::vector<std::string> known{"--model",
                                         "--end",
                                         "--dt",
                                         "--every",
                                         "--stimulus-start",
                                         "--stimulus-duration",
                                         "--stimulus-amplitude",
                                         "--period",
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

  bool has(const std::string &name) const { return values_.contains(name); }
  std::vector<std::string> all(const std::string &name) const {
    return has(name) ? values_.at(name) : std::vector<std::string>();
  }
  const std::string &word(const std::string &name) const {
    if (!has(name))
      throw InputError(
          "tawara cell needs {}, as in: tawara cell --model TTP06 --end 0.5 --dt 1e-5 "
          "--stimulus-start 0.01 -o results",
          name);
    return values_.at(name).back();
  }

  /// Without a fallback, the option is required.
  double number(const std::string &name, const std::optional<double> fallback = {}) const {
    if (fallback && !has(name))
      return *fallback;
    if (const std::optional<double> value = text::to_double(word(name)))
      return *value;
    throw InputError("{}: \"{}\" is not a finite number. Give it without a unit.", name, word(name));
  }
  double time(const std::string &name, const std::optional<double> fallback = {}) const {
    const double value = number(name, fallback);
    if (value < 0)
      throw InputError("{}: a time cannot be negative.", name);
    return value;
  }
  double interval(const std::string &name, const std::optional<double> fallback = {}) const {
    const double value = number(name, fallback);
    if (value <= 0)
      throw InputError("{} must be above 0.", name);
    return value;
  }

private:
  std::map<std::string, std::vector<std::string>> values_;
};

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

/// Goes through a volume's keys, so that values get the same checks as in a file.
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

struct PulseTrain {
  double start = 0, duration = 0, amplitude = 0, period = 0;

  /// The pulses switch on at even edges and off at odd ones.
  double edge(const long long index) const {
    if (amplitude == 0 || duration == 0 || (period == 0 && index > 1))
      return HUGE_VAL;
    const long long pulse = index / 2;
    return start + static_cast<double>(pulse) * period + (index % 2 == 1 ? duration : 0);
  }
};

PulseTrain make_pulses(const Options &options, const ionic::Model &model, const double end, const double dt) {
  if (!options.has("--stimulus-start") && !options.has("--stimulus-duration") && !options.has("--stimulus-amplitude") &&
      !options.has("--period")) {
    log::info("Stimulus: none. For a beat, add --stimulus-start 0.01.");
    return {};
  }
  const PulseTrain pulses{options.time("--stimulus-start", 0), options.time("--stimulus-duration", 0.002),
                          options.number("--stimulus-amplitude", model.dimensionless ? 300 : 30),
                          options.time("--period", 0)};
  if (pulses.period > 0 && pulses.period < std::max(pulses.duration, dt))
    throw InputError("--period: {} s is shorter than the pulse ({} s) or the step ({} s).", pulses.period,
                     pulses.duration, dt);
  if (pulses.start >= end)
    log::warning(fmt::format("The stimulus starts at {} s, and the run ends at {} s.", pulses.start, end));
  log::info(fmt::format("Stimulus: {} {} for {} s from t = {} s, {}.", pulses.amplitude,
                        model.dimensionless ? "/s" : "V/s", pulses.duration, pulses.start,
                        pulses.period > 0 ? fmt::format("every {} s", pulses.period) : "once"));
  return pulses;
}

/// Steps that land on every edge of a pulse. A multistep formula loses its order across an edge, as it does at the
/// start, so there the history is dropped and built again from a short step of order 1.
class Integrator {
public:
  Integrator(ionic::SingleCell &cell, const PulseTrain &pulses, const int order, const double dt)
      : cell_(cell), pulses_(pulses), order_(order), dt_(dt) {}

  void advance_to(const double target) {
    const double slack = 1e-6 * dt_ + 1e-15 * target;
    while (time_ < target - slack) {
      for (; pulses_.edge(next_edge_) <= time_ + slack; ++next_edge_)
        known_steps_ = 0;
      const double stop = std::min(target, pulses_.edge(next_edge_));
      const double longest = order_ == 1 ? dt_ : std::min(dt_, known_steps_ == 0 ? dt_ / 32 : 2 * earlier_[0]);
      const double steps = std::max(1., std::ceil((stop - time_ - slack) / longest));
      const double step = (stop - time_) / steps;
      time_ = steps == 1 ? stop : time_ + step;
      cell_.step(ionic::Bdf(known_steps_ + 1, step, earlier_), time_, next_edge_ % 2 == 1 ? pulses_.amplitude : 0);
      earlier_ = {step, earlier_[0]};
      known_steps_ = std::min(known_steps_ + 1, order_ - 1);
    }
  }

private:
  ionic::SingleCell &cell_;
  PulseTrain pulses_;
  int order_, known_steps_ = 0;
  double dt_, time_ = 0;
  std::array<double, 2> earlier_{};
  long long next_edge_ = 0;
};

std::filesystem::path prepare_file(const Options &options) {
  const std::filesystem::path directory = options.has("--output-directory") ? options.word("--output-directory") : ".";
  std::error_code error;
  std::filesystem::create_directories(directory, error);
  if (error)
    throw InputError("Cannot create the output directory \"{}\": {}.", directory.string(), error.message());
  return directory / "cell.csv";
}

} // namespace

int run_cell_command(const std::vector<std::string> &arguments) {
  if (std::any_of(arguments.begin(), arguments.end(), [](const auto &a) { return a == "-h" || a == "--help"; })) {
    std::vector<std::string> names;
    for (const ionic::Model *model : ionic::models())
      names.push_back(model->name);
    log::info(fmt::format(usage, fmt::join(names, ", ")));
    return 0;
  }

  const Options options(arguments);
  const ionic::Cell initial = make_cell(options);
  const ionic::Model &model = *initial.model;
  const double end = options.interval("--end"), dt = options.interval("--dt"), every = options.interval("--every", dt);
  const double order = options.number("--bdf-order", 2);
  if (order != 1 && order != 2 && order != 3)
    throw InputError("--bdf-order must be 1, 2 or 3.");
  if (dt > end || end / std::min(dt, every) > 1e12)
    throw InputError("A step of {} s does not suit --end {}. Times are in seconds.",
                     dt > end ? dt : std::min(dt, every), end);
  log::info(fmt::format("Model: {} ({}); u is {}.", model.name, model.reference,
                        model.dimensionless ? "dimensionless" : "in volts"));
  const PulseTrain pulses = make_pulses(options, model, end, dt);

  std::vector<std::string> header{"t", "u"};
  for (const ionic::Model::State &state : model.states)
    header.push_back(state.name);
  const std::filesystem::path file = prepare_file(options);
  CsvWriter csv(file, header);

  const simd::FlushDenormals flush;
  ionic::SingleCell cell(initial, static_cast<int>(order));
  Integrator integrator(cell, pulses, static_cast<int>(order), dt);
  const auto last_row = std::max(1LL, static_cast<long long>(std::ceil(end / every - 1e-6)));
  for (long long k = 0; k <= last_row; ++k) {
    const double time = k == last_row ? end : static_cast<double>(k) * every;
    integrator.advance_to(time);
    std::vector<double> row = cell.cell().states;
    row.insert(row.begin(), {time, cell.potential()});
    csv.row(row);
  }
  csv.flush();
  log::info(fmt::format("Wrote {} rows to {}.", last_row + 1, file.string()));
  return 0;
}

} // namespace tawara
