#include "recorder.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "tawara/output/fields.h"
#include "tawara/output/traces.h"

namespace tawara {
namespace {

std::vector<char> conducting_nodes(const fem::Space &space, const tissue::Membrane &membrane) {
  std::vector<char> conducting(space.n_owned());
  for (const tissue::Membrane::Part &part : membrane.parts())
    for (const Index node : part.nodes)
      conducting[node] = 1;
  return conducting;
}

/// Calcium, then the states as w0, w1, ...
output::VariableGroup cell_variables(const fem::Space &space, const tissue::Membrane::Part &part,
                                     const double calcium_factor, const std::string &suffix) {
  const ionic::Model &model = *part.volume->cell.model;
  output::VariableGroup group;
  group.names = {"calcium"};
  group.suffix = suffix;
  group.nodes = part.nodes;
  group.cells = tissue::cells_of(space, *part.volume);
  for (std::size_t state = 0; state < model.states.size(); ++state)
    group.names.push_back(fmt::format("w{}", state));
  group.read = [&part, &model, calcium_factor](const measures::Snapshot &, const std::size_t variable,
                                               const std::span<double> values) {
    const int state = variable == 0 ? model.calcium_state : static_cast<int>(variable) - 1;
    const double factor = model.states[state].output_factor * (variable == 0 ? calcium_factor : 1);
    for (Index cell = 0; cell < values.size(); ++cell)
      values[cell] = factor * part.cells->get(cell, state);
  };
  return group;
}

} // namespace

std::vector<std::string> volume_suffixes(const Settings &settings) {
  std::vector<std::string> suffixes;
  for (const tissue::VolumeSettings &volume : settings.models.volumes) {
    std::string suffix = settings.models.volumes.size() > 1 ? output::volume_suffix(volume.label) : "";
    while (std::find(suffixes.begin(), suffixes.end(), suffix) != suffixes.end())
      suffix += '_'; // Labels may differ in their punctuation alone.
    suffixes.push_back(suffix);
  }
  return suffixes;
}

Recorder::Recorder(const Settings &settings, const std::filesystem::path &directory, const fem::Space &space,
                   const tissue::Volumes &volumes, const tissue::Monodomain &tissue)
    : settings_(settings),
      directory_(directory),
      space_(space),
      volumes_(volumes),
      tissue_(tissue),
      probes_(settings.output.locate_probes(space)),
      activation_(settings.activation, space.comm(), conducting_nodes(space, tissue.membrane()), volumes.scale()) {}

void Recorder::open_files(const std::optional<output::Position> &resumed) {
  const output::Settings &output = settings_.output;
  if (!probes_.empty())
    writers_.push_back(
        std::make_unique<output::ProbeTraces>(space_.comm(), directory_ / "probes.csv", probes_, resumed));
  if (output.enable_output)
    writers_.push_back(
        std::make_unique<output::Series>(space_, directory_ / output.filename, output.save_every, resumed));
  if (output.enable_csv)
    writers_.push_back(std::make_unique<output::Statistics>(space_, directory_ / output.csv_filename,
                                                            std::vector{output::potential_group(space_)}, output.point,
                                                            1, resumed));
  add_cell_variable_tables(resumed);
}

/// Volumes that name the same file share it.
void Recorder::add_cell_variable_tables(const std::optional<output::Position> &resumed) {
  const std::vector<std::string> suffixes = volume_suffixes(settings_);
  std::map<std::string, std::vector<output::VariableGroup>> tables;
  for (const tissue::Membrane::Part &part : tissue_.membrane().parts()) {
    const auto index = part.volume - volumes_.list().data();
    if (const ionic::Settings &ionic = settings_.models.volumes[index].ionic; ionic.write_tissue_csv)
      tables[ionic.tissue_csv_name].push_back(cell_variables(space_, part, ionic.calcium_factor, suffixes[index]));
  }
  for (auto &[name, groups] : tables)
    writers_.push_back(std::make_unique<output::Statistics>(space_, directory_ / name, std::move(groups),
                                                            settings_.output.point, 1, resumed));
}

void Recorder::record(const GlobalIndex step, const double time, const double dt, const bool is_last) {
  const tissue::Potential &u = tissue_.potential();
  const std::size_t n = space_.n_owned();
  const measures::Snapshot snapshot{
      step, time, dt, is_last, {u.levels[0].data(), n}, {u.levels[1].data(), n}, {u.slope.data(), n}};
  activation_.record(snapshot);
  for (const auto &writer : writers_)
    writer->record(snapshot);
}

bool Recorder::activation_is_complete(const GlobalIndex n_steps, const double time) const {
  if (n_steps == 0 || n_steps % 10 != 0 || activation_.activated_fraction() < 1)
    return false;
  // The steepest step is known only once the last upstroke is over.
  constexpr double upstroke = 2e-3;
  return settings_.activation.method == measures::ActivationSettings::Method::threshold ||
         time > activation_.latest_time() + upstroke;
}

void Recorder::flush() {
  for (const auto &writer : writers_)
    writer->finish();
}

void Recorder::finish(output::Summary &summary) {
  summary.activated_fraction = activation_.activated_fraction();
  summary.latest_activation_time = activation_.latest_time();
  const std::vector<double> times = activation_.times_at(probes_);
  for (std::size_t probe = 0; probe < times.size(); ++probe)
    summary.probes.push_back({settings_.output.probes[probe], times[probe]});

  flush();
  if (settings_.activation.enable_output)
    output::write_fields(space_, directory_ / settings_.activation.filename,
                         {{"activation_time", activation_.times()}});
}

} // namespace tawara
