#include <algorithm>
#include <cmath>

#include "cell_listing.h"
#include "cell_restitution.h"
#include "commands.h"
#include "tawara/base/csv.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"

namespace tawara {
namespace cell {
namespace {

constexpr double most_steps = 1e12;

Pacing make_pacing(const Options &options, const ionic::Model &model, const stimuli::Train &train) {
  const double dt = options.interval("--dt"), order = options.number("--bdf-order", 2);
  if (order != std::round(order) || order < 1 || order > ionic::Bdf::max_order)
    throw InputError("--bdf-order must be 1, 2, 3 or 4.");
  Pacing pacing{{HUGE_VAL}, 0, dt, static_cast<int>(order)};
  const std::array names{"--stimulus-start", "--stimulus-duration", "--stimulus-amplitude", "--period",
                         "--beats",          "--coupling",          "--restitution"};
  if (std::none_of(names.begin(), names.end(), [&](const char *name) { return options.has(name); })) {
    log::info("Stimulus: none. For a beat, add --stimulus-start 0.01.");
    return pacing;
  }

  stimuli::Pulses &pulses = pacing.pulses;
  pulses = {options.time("--stimulus-start", 0), options.time("--stimulus-duration", 0.002)};
  pacing.amplitude = options.number("--stimulus-amplitude", model.dimensionless ? 300 : 30);
  if (const double interval = train.shortest_interval(); interval < std::max(pulses.duration, dt))
    throw InputError("{}: {} s is shorter than the pulse ({} s) or the step ({} s).",
                     std::count(train.periods.begin(), train.periods.end(), interval) > 0 ? "--period" : "--coupling",
                     interval, pulses.duration, dt);
  std::string repeats = "once";
  if (!train.periods.empty() && train.counts.empty()) {
    pulses.period = train.periods.front();
    repeats = fmt::format("every {} s", pulses.period);
  } else {
    pulses.delays = options.has("--restitution") ? train.s1_delays() : train.delays();
    if (pulses.delays.size() > 1)
      repeats = fmt::format("{} times, the last at {:g} s", pulses.delays.size(), pulses.last_start());
  }
  log::info(fmt::format("Stimulus: {} {} for {} s from t = {} s, {}.", pacing.amplitude,
                        model.dimensionless ? "/s" : "V/s", pulses.duration, pulses.start, repeats));
  return pacing;
}

/// A variable whose name is taken gets a prefix, as it does in a tissue's files.
std::vector<std::string> header_of(const ionic::Model &model, const std::vector<int> &outputs) {
  std::vector<std::string> header{"t", "u"};
  const auto add = [&](std::string name, const char *prefix) {
    while (std::find(header.begin(), header.end(), name) != header.end())
      name.insert(0, prefix);
    header.push_back(name);
  };
  for (const ionic::Model::State &state : model.states)
    add(state.name, "state_");
  for (const int output : outputs)
    add(model.outputs[output].name, "output_");
  return header;
}

void write_trace(const Options &options, const NamedCell &named, const Pacing &pacing) {
  const ionic::Cell &initial = named.cell;
  const std::vector<int> outputs = find_outputs(options, named);
  if (options.has("--percentage"))
    throw InputError("--percentage has no use without --restitution.");
  const double end = options.interval("--end"), dt = pacing.dt, every = options.interval("--every", dt);
  if (dt > end || end / std::min(dt, every) > most_steps)
    throw InputError("A step of {} s does not suit --end {}. Times are in seconds.",
                     dt > end ? dt : std::min(dt, every), end);
  if (const stimuli::Pulses &pulses = pacing.pulses; pulses.start >= end && std::isfinite(pulses.start))
    log::warning(fmt::format("The stimulus starts at {} s, and the run ends at {} s.", pulses.start, end));
  else if (!pulses.delays.empty() && pulses.last_start() >= end)
    log::warning(fmt::format("The last pulse starts at {:g} s, and the run ends at {} s.", pulses.last_start(), end));

  const std::filesystem::path file = prepare_file(options, "cell.csv");
  CsvWriter csv(file, header_of(*initial.model, outputs));

  Run run(initial, pacing);
  const auto last_row = std::max(1LL, static_cast<long long>(std::ceil(end / every - 1e-6)));
  for (long long k = 0; k <= last_row; ++k) {
    const double time = k == last_row ? end : static_cast<double>(k) * every;
    run.advance_to(time);
    std::vector<double> row = run.cell().cell().states;
    row.insert(row.begin(), {time, run.cell().potential()});
    for (const int output : outputs)
      row.push_back(run.cell().output(output, run.stimulus()));
    csv.row(row);
  }
  csv.flush();
  log::info(fmt::format("Wrote {} rows to {}.", last_row + 1, file.string()));
}

void check_restitution(const Options &options, const Pacing &pacing, const stimuli::Train &train) {
  for (const char *name : {"--end", "--every", "--outputs"})
    if (options.has(name))
      log::warning(fmt::format("{} has no effect with --restitution, which writes no trace.", name));
  if (const double length = pacing.pulses.start + train.delays().back(); length / pacing.dt > most_steps)
    throw InputError("A step of {} s does not suit a protocol of {:g} s. Times are in seconds.", pacing.dt, length);
}

} // namespace
} // namespace cell

int run_cell_command(const Arguments &arguments) {
  if (std::any_of(arguments.begin(), arguments.end(), [](const auto &a) { return a == "-h" || a == "--help"; })) {
    log::info(cell::help_text());
    return 0;
  }

  const cell::Options options(arguments);
  const cell::NamedCell named = make_cell(options);
  const ionic::Cell &initial = named.cell;
  const ionic::Model &model = *initial.model;
  log::info(fmt::format("Model: {} ({}); u is {}.", model.name, model.reference.empty() ? model.file : model.reference,
                        model.dimensionless ? "dimensionless" : "in volts"));
  if (options.has("--list")) {
    log::info(cell::list_variables(initial));
    return 0;
  }
  const stimuli::Train train = make_train(options);
  const cell::Pacing pacing = cell::make_pacing(options, model, train);

  const simd::FlushDenormals flush;
  if (options.has("--restitution")) {
    cell::check_restitution(options, pacing, train);
    write_restitution(options, initial, pacing, train);
  } else {
    cell::write_trace(options, named, pacing);
  }
  return 0;
}

} // namespace tawara
