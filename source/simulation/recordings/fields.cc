#include "tawara/output/fields.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "extracellular.h"
#include "recording.h"
#include "simulation/setup.h"
#include "tawara/output/traces.h"
#include "tissue_variables.h"

namespace tawara {
namespace {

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
    if (variable == 0 && !ionic::has_calcium(model))
      return std::fill(values.begin(), values.end(), NAN);
    const double factor = model.states[state].output_factor * (variable == 0 ? calcium_factor : 1);
    for (Index cell = 0; cell < values.size(); ++cell)
      values[cell] = factor * part.cells->get(cell, state);
  };
  return group;
}

bool has_extracellular(const std::vector<output::NodalVariable> &variables) {
  return std::any_of(variables.begin(), variables.end(),
                     [](const output::NodalVariable &variable) { return variable.name == Extracellular::name; });
}

/// The series of fields, the probes' traces and lifex-ep's tables.
class Fields : public Recording {
public:
  Fields(const Settings &settings, const Setup &setup, std::filesystem::path directory)
      : settings_(settings),
        setup_(setup),
        space_(setup.space()),
        directory_(std::move(directory)),
        extracellular_(settings, setup) {
    const output::VariableCatalogue catalogue = tissue_variables(settings, setup, extracellular_.variable());
    const output::Settings &output = settings.output;
    const auto select = [&](std::vector<std::string> names, const char *key) {
      if (setup.tissue().bidomain() != nullptr)
        names.emplace_back(Extracellular::name);
      return catalogue.select(names, output.section->key(key));
    };
    field_variables_ = select(output.field_variables, "Field variables");
    probe_variables_ = select(output.probe_variables, "Probe variables");
    extracellular_.prepare(output.enable_output && has_extracellular(field_variables_),
                           !setup.probes().empty() && has_extracellular(probe_variables_));
  }

  void open_files(const std::optional<output::Position> &resumed) override;
  void record(const measures::Snapshot &snapshot) override {
    for (const auto &writer : writers_)
      writer->record(snapshot);
    extracellular_.watch(snapshot);
  }
  void finish() override {
    for (const auto &writer : writers_)
      writer->finish();
  }
  void conclude(output::Summary &, output::Exhibits &exhibits) override;

private:
  void add_cell_variable_tables(const std::optional<output::Position> &resumed);

  const Settings &settings_;
  const Setup &setup_;
  const fem::Space &space_;
  std::filesystem::path directory_;
  Extracellular extracellular_;
  std::vector<output::NodalVariable> field_variables_, probe_variables_; ///< The potential comes first.
  std::vector<std::unique_ptr<measures::Observer>> writers_;
};

void Fields::open_files(const std::optional<output::Position> &resumed) {
  const output::Settings &output = settings_.output;
  if (!setup_.probes().empty())
    writers_.push_back(std::make_unique<output::ProbeTraces>(space_.comm(), directory_ / "probes.csv", setup_.probes(),
                                                             resumed, probe_variables_));
  if (output.enable_output)
    writers_.push_back(std::make_unique<output::Series>(space_, directory_ / output.filename, output.save_every,
                                                        resumed, output.formats(), field_variables_));
  const auto is_tissue = [this](const Index cell) { return setup_.volumes().of_cell(cell).is_bath ? 0. : 1.; };
  if (output.enable_csv)
    writers_.push_back(std::make_unique<output::Statistics>(space_, directory_ / output.csv_filename,
                                                            std::vector{output::potential_group(space_, is_tissue)},
                                                            output.point, 1, resumed));
  add_cell_variable_tables(resumed);
}

void Fields::conclude(output::Summary &, output::Exhibits &exhibits) {
  extracellular_.add_map(exhibits);
  if (setup_.probes().empty())
    return;
  for (const output::NodalVariable &variable : probe_variables_) {
    const std::string name = &variable == probe_variables_.data()   ? "Potential"
                             : variable.name == Extracellular::name ? "Extracellular potential"
                                                                    : variable.name;
    const bool in_volts = variable.unit == "V";
    output::Exhibits::Chart chart{name + " at the probes",
                                  directory_ / "probes.csv",
                                  {"Time", "ms", 1e3},
                                  {name, in_volts ? "mV" : variable.unit, in_volts ? 1e3 : 1}};
    for (std::size_t probe = 0; probe < setup_.probes().size(); ++probe)
      chart.y_columns.push_back(output::ProbeTraces::column(variable, probe));
    exhibits.charts.push_back(std::move(chart));
  }
}

/// Volumes that name the same file share it.
void Fields::add_cell_variable_tables(const std::optional<output::Position> &resumed) {
  const std::vector<std::string> suffixes = volume_suffixes(settings_);
  std::map<std::string, std::vector<output::VariableGroup>> tables;
  for (const tissue::Membrane::Part &part : setup_.tissue().membrane().parts()) {
    const auto index = part.volume - setup_.volumes().list().data();
    if (const ionic::Settings &ionic = settings_.models.volumes[index].ionic; ionic.write_tissue_csv)
      tables[ionic.tissue_csv_name].push_back(cell_variables(space_, part, ionic.calcium_factor, suffixes[index]));
  }
  for (auto &[name, groups] : tables)
    writers_.push_back(std::make_unique<output::Statistics>(space_, directory_ / name, std::move(groups),
                                                            settings_.output.point, 1, resumed));
}

class Keys : public Measure {
public:
  std::unique_ptr<Recording> start(const Settings &settings, const Setup &setup,
                                   const std::filesystem::path &directory) const override {
    return std::make_unique<Fields>(settings, setup, directory);
  }
};

} // namespace

std::unique_ptr<Measure> declare_fields(parameters::Section &) { return std::make_unique<Keys>(); }

} // namespace tawara
