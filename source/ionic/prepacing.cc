// Paces one cell before the tissue starts, as lifex-ep does.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "tawara/base/csv.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/ionic/settings.h"
#include "tawara/ionic/single_cell.h"

namespace tawara::ionic {
namespace {

constexpr double edge_tolerance = 1e-4; // Steps. A pulse's edge this near to a step's start counts as on it.
constexpr double excited = -0.03;       // V
constexpr double large_file = 2e8;      // Bytes.

struct Pulse {
  double start, duration, amplitude;
};

std::vector<Pulse> pulses_of(const PacingSettings &settings) {
  const parameters::Section &keys = settings.section->section("Applied current 0D");
  const std::size_t count = settings.initial_times.size();
  const auto item = [&](const std::vector<double> &list, const char *name, const std::size_t k) {
    if (list.size() != 1 && list.size() != count)
      keys.key(name).fail(fmt::format(
          "{} items were given, and Initial times has {}. Give one for each, or one for all.", list.size(), count));
    return list[list.size() == 1 ? 0 : k];
  };
  std::vector<Pulse> pulses;
  for (std::size_t k = 0; k < count; ++k) {
    const Pulse pulse{settings.initial_times[k], item(settings.durations, "Durations", k),
                      item(settings.amplitudes, "Amplitudes", k)};
    if (settings.period > 0 && pulse.start >= settings.period)
      keys.key("Initial times")
          .warn(fmt::format("the pulse at {} s never comes: these times count within the Period of {} s.", pulse.start,
                            settings.period));
    else if (settings.period > 0 && pulse.start + pulse.duration > settings.period * (1 + 1e-9))
      keys.key("Durations").warn(fmt::format("a pulse is cut off where the Period of {} s ends.", settings.period));
    if (pulse.duration > 0 && pulse.duration < settings.time_step * (1 - edge_tolerance))
      keys.key("Durations")
          .warn(fmt::format("a pulse is shorter than the time step of {} s, so it lasts a whole step or is missed.",
                            settings.time_step));
    pulses.push_back(pulse);
  }
  return pulses;
}

double stimulus_at(const std::vector<Pulse> &pulses, const double period, const double time) {
  const double phase = period > 0 ? time - period * std::floor(time / period) : time;
  double sum = 0;
  for (const Pulse &pulse : pulses)
    if (pulse.start <= phase && phase < pulse.start + pulse.duration)
      sum += pulse.amplitude;
  return sum;
}

/// lifex-ep's file of the cell's variables, "t,u,Ca,w0,w1,...".
class Trace {
public:
  Trace(const Settings &settings, const Model &model, const std::filesystem::path &file, const long long n_steps)
      : settings_(settings), model_(model), row_(3 + model.states.size()), csv_(file, header(model), CsvStyle::lifex) {
    const PacingSettings &pacing = settings.pacing;
    const double first = std::ceil(pacing.first_saved_time / pacing.time_step - edge_tolerance);
    first_step_ = static_cast<long long>(std::min(first, static_cast<double>(n_steps) + 1));
    if (first_step_ > n_steps)
      pacing.section->key("Output 0D/First time to export").warn("the pacing ends before this, so no row is written.");

    const double bytes = pacing.csv_bytes(model, static_cast<double>(n_steps) * pacing.time_step);
    if (bytes > large_file)
      log::warning(
          fmt::format("Pre-pacing will write about {:.2g} GB to \"{}\". To write less, set Enable output, Save "
                      "every n timesteps or First time to export in \"{}/Output 0D\".",
                      bytes / 1e9, file.string(), pacing.section->path()));
  }

  void record(const long long step, const SingleCell &cell) {
    const PacingSettings &pacing = settings_.pacing;
    if (step < first_step_ || (step - first_step_) % pacing.save_every != 0)
      return;
    row_[0] = tidy_time(static_cast<double>(pacing.shift_time ? step - first_step_ : step) * pacing.time_step);
    row_[1] = cell.potential();
    for (std::size_t k = 0; k < model_.states.size(); ++k)
      row_[3 + k] = cell.state(static_cast<int>(k)) * model_.states[k].output_factor;
    row_[2] = has_calcium(model_) ? row_[3 + model_.calcium_state] * settings_.calcium_factor : NAN;
    csv_.row(row_);
  }

  void flush() { csv_.flush(); }

private:
  static std::vector<std::string> header(const Model &model) {
    std::vector<std::string> names{"t", "u", "Ca"};
    for (std::size_t k = 0; k < model.states.size(); ++k)
      names.push_back(fmt::format("w{}", k));
    return names;
  }

  const Settings &settings_;
  const Model &model_;
  std::vector<double> row_;
  CsvWriter csv_;
  long long first_step_ = 0;
};

std::filesystem::path csv_file(const PacingSettings &settings, const std::filesystem::path &directory,
                               const std::string &suffix) {
  const std::filesystem::path name = settings.csv_name;
  if (!name.has_filename() || name.has_parent_path() || name == "." || name == "..")
    settings.section->key("Output 0D/Filename").fail("give a file's name without a folder; -o chooses the folder.");
  return directory / (name.stem().string() + suffix + (name.has_extension() ? name.extension().string() : ".csv"));
}

} // namespace

void PacingSettings::declare(parameters::Section &parent) {
  section = &parent;
  parent.section("Time solver 0D").add("Time step", time_step, "The step of single-cell pre-pacing. Unit: s.").above(0);

  parameters::Section &current = parent.section("Applied current 0D");
  current.add("Initial times", initial_times, "When each pulse of pre-pacing starts, within the period. Unit: s.")
      .at_least(0);
  current.add("Durations", durations, "How long each pulse lasts; one item serves for all. Unit: s.").at_least(0);
  current.add("Amplitudes", amplitudes,
              "Each pulse's current over the membrane's capacitance; positive depolarises. Unit: V/s (1/s for a "
              "dimensionless model).");
  current.add("Period", period, "The time after which the pulses repeat; 0 for once only. Unit: s.").at_least(0);

  parameters::Section &output = parent.section("Output 0D").alias("0D Output");
  output.add("Enable output", write_csv, "Whether pre-pacing writes the cell's variables to a CSV file.");
  output.add("Filename", csv_name, "The name of that file, in the output directory.");
  output.add("Save every n timesteps", save_every, "The number of steps from one row to the next.").at_least(1);
  output.add("First time to export", first_saved_time, "The time of the first row. Unit: s.").at_least(0);
  output.add("Shift time", shift_time, "Whether the file's time starts at zero on the first row.");
}

double PacingSettings::csv_bytes(const Model &model, const double duration) const {
  constexpr double bytes_per_number = 18.3;
  const double rows = write_csv ? std::max(duration - first_saved_time, 0.) / time_step / save_every : 0;
  return rows * static_cast<double>(3 + model.states.size()) * bytes_per_number;
}

Cell prepace(const Settings &settings, Cell cell, const double duration, const int bdf_order,
             const std::filesystem::path &directory, const std::string &suffix) {
  const PacingSettings &pacing = settings.pacing;
  const parameters::Section &keys = *pacing.section;
  if (duration <= 0) {
    for (const char *name : {"Time solver 0D", "Applied current 0D", "Output 0D"})
      for (const parameters::Key *key : keys.section(name).changed_keys())
        if (key != &keys.key("Output 0D/Enable output"))
          key->warn("this has no effect, since Time 0D simulation for variables initialization is 0.");
    return cell;
  }
  if (!pacing.write_csv)
    for (const parameters::Key *key : keys.section("Output 0D").changed_keys())
      if (key != &keys.key("Output 0D/Enable output"))
        key->warn("this has no effect, since Enable output is false.");

  const double dt = pacing.time_step;
  if (dt > duration || duration / dt > 1e12)
    keys.key("Time solver 0D/Time step").fail(fmt::format("{} s does not suit {} s of pre-pacing.", dt, duration));
  const long long n_steps = std::llround(duration / dt);
  const std::vector<Pulse> pulses = pulses_of(pacing);
  const Model &model = *cell.model;
  std::optional<Trace> trace;
  if (pacing.write_csv)
    if (const std::filesystem::path file = csv_file(pacing, directory, suffix); !directory.empty())
      trace.emplace(settings, model, file, n_steps);

  const simd::FlushDenormals flush;
  const Bdf bdf(bdf_order, dt);
  SingleCell single(std::move(cell), bdf_order, settings.implicit_current());
  double peak = single.volts();
  bool stimulated = false;
  if (trace)
    trace->record(0, single);
  for (long long step = 1; step <= n_steps; ++step) {
    const double time = static_cast<double>(step) * dt;
    const double stimulus = stimulus_at(pulses, pacing.period, time - (1 - edge_tolerance) * dt);
    single.step(bdf, time, stimulus);
    peak = std::max(peak, single.volts());
    stimulated = stimulated || stimulus > 0;
    if (trace)
      trace->record(step, single);
  }
  if (trace)
    trace->flush();
  if (stimulated && peak < excited && duration > 0.01)
    keys.key("Applied current 0D/Amplitudes")
        .warn(fmt::format("pre-pacing never excited the {} cell. Try {} for 0.002 s.", model.name,
                          model.dimensionless ? "300 /s" : "30 V/s"));
  return single.cell();
}

} // namespace tawara::ionic
