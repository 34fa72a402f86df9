#include "tissue_variables.h"

#include <algorithm>
#include <limits>
#include <map>

namespace tawara {
namespace {

using Part = tissue::Membrane::Part;
using output::NodalVariable;

constexpr double absent = std::numeric_limits<double>::quiet_NaN();

using Nodes = std::span<const Index>;

/// Calls `evaluate(first, end, u, stimulus, results)` on each block of the part's first `n_cells` cells that has one of
/// the nodes, and sets the values there. So steps need not keep what follows from the potential and the states.
template <typename Evaluate>
void read_blocks(const Part &part, const Index n_cells, const std::span<const double> potential,
                 const std::span<const double> applied, const Nodes nodes, const std::span<double> values,
                 const Evaluate &evaluate) {
  constexpr Index block = simd::max_lanes;
  alignas(64) std::array<double, block> u{}, stimulus{}, results{};
  std::optional<Index> evaluated;
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    const std::optional<Index> cell = part.cell_at(nodes[k]);
    if (!cell || *cell >= n_cells)
      continue;
    const Index first = *cell / block * block, end = std::min<Index>(first + block, part.nodes.size());
    if (evaluated != first) {
      for (Index lane = 0; lane < block; ++lane) {
        const Index node = part.nodes[std::min(first + lane, end - 1)];
        u[lane] = potential[node];
        stimulus[lane] = applied.empty() ? 0 : applied[node];
      }
      evaluate(first, end, u.data(), stimulus.data(), results.data());
      evaluated = first;
    }
    values[k] = results[*cell - first];
  }
}

/// Where one volume keeps a variable.
struct Source {
  const Part *part;
  int index; ///< Among the model's states, or its outputs.
  double factor;
  std::string unit;
  bool is_output = false;

  /// Leaves alone the values where the volume has no cell.
  void read(const std::span<const double> potential, const std::span<const double> applied, const Nodes nodes,
            const std::span<double> values) const {
    if (is_output)
      return read_blocks(*part, part->nodes.size(), potential, applied, nodes, values,
                         [&](const auto... block) { part->cells->evaluate_output(index, block...); });
    for (std::size_t k = 0; k < nodes.size(); ++k)
      if (const std::optional<Index> cell = part->cell_at(nodes[k]))
        values[k] = factor * part->cells->get(*cell, index);
  }
};

/// Where volumes meet, the first that has the variable gives its value.
NodalVariable cell_variable(const tissue::Tissue &tissue, std::string name, const std::vector<Source> &sources) {
  const std::string &unit = sources.front().unit;
  const bool has_one_unit =
      std::all_of(sources.begin(), sources.end(), [&](const Source &source) { return source.unit == unit; });
  const auto read = [sources, &tissue](const measures::Snapshot &snapshot, const Nodes nodes,
                                       const std::span<double> values) {
    std::fill(values.begin(), values.end(), absent);
    for (auto source = sources.rbegin(); source != sources.rend(); ++source)
      source->read(snapshot.potential, tissue.applied_current(), nodes, values);
  };
  return {std::move(name), has_one_unit ? unit : "", read};
}

const ionic::Settings &settings_of(const Part &part, const Settings &settings, const Setup &setup) {
  return settings.models.volumes[part.volume - setup.volumes().list().data()].ionic;
}

/// As in lifex-ep's tables.
NodalVariable calcium(const Settings &settings, const Setup &setup) {
  std::vector<Source> sources;
  for (const Part &part : setup.tissue().membrane().parts()) {
    const ionic::Model &model = *part.volume->cell.model;
    if (!ionic::has_calcium(model))
      continue;
    const ionic::Model::State &state = model.states[model.calcium_state];
    const double factor = state.output_factor * settings_of(part, settings, setup).calcium_factor;
    const std::string unit = ionic::unit_of(state.description);
    sources.push_back({&part, model.calcium_state, factor,
                       factor == 1                     ? unit
                       : factor == 1e3 && unit == "mM" ? "µM"
                                                       : ""});
  }
  return cell_variable(setup.tissue(), "calcium", sources);
}

void read_ionic_current(const tissue::Membrane &membrane, const std::span<const double> potential, const Nodes nodes,
                        const std::span<double> values) {
  std::fill(values.begin(), values.end(), absent);
  for (const Part &part : membrane.parts())
    read_blocks(part, part.n_held, potential, {}, nodes, values,
                [&](const Index first, const Index end, const double *u, const double *, double *current) {
                  part.cells->evaluate_current(first, end, u, current);
                });
}

/// Models share a variable if they give a state or an output the very same name.
void add_states_and_outputs(const Settings &settings, const Setup &setup, output::VariableCatalogue &catalogue) {
  std::vector<std::string> names;
  std::map<std::string, std::vector<Source>> sources;
  std::map<std::string, std::vector<std::string>> aliases;
  for (const Part &part : setup.tissue().membrane().parts()) {
    const auto add = [&](const auto &list, const bool is_output) {
      for (std::size_t k = 0; k < list.size(); ++k) {
        if (!sources.contains(list[k].name))
          names.push_back(list[k].name);
        sources[list[k].name].push_back(
            {&part, static_cast<int>(k), 1, ionic::unit_of(list[k].description), is_output});
      }
    };
    add(part.volume->cell.model->states, false);
    add(part.volume->cell.model->outputs, true);
    for (const auto &[other, own] : settings_of(part, settings, setup).aliases())
      aliases[own].push_back(other);
  }
  for (const std::string &name : names) {
    NodalVariable variable = cell_variable(setup.tissue(), name, sources[name]);
    variable.aliases = aliases[name];
    catalogue.add(std::move(variable), sources[name].front().is_output ? "output_" : "state_");
  }
}

} // namespace

output::VariableCatalogue tissue_variables(const Settings &settings, const Setup &setup, NodalVariable extracellular) {
  const tissue::Tissue &tissue = setup.tissue();
  const bool in_volts = setup.volumes().scale() == PotentialScale();
  const std::string rate = in_volts ? "V/s" : "1/s";
  NodalVariable potential = output::potential_variable(in_volts ? "V" : "");
  for (const Part &part : tissue.membrane().parts())
    for (const auto &[other, own] : settings_of(part, settings, setup).aliases())
      if (own == ionic::Variable::potential_name)
        potential.aliases.push_back(other);
  output::VariableCatalogue catalogue(std::move(potential));

  const auto ionic = [&tissue](const measures::Snapshot &snapshot, const std::span<const Index> nodes,
                               const std::span<double> values) {
    read_ionic_current(tissue.membrane(), snapshot.potential, nodes, values);
  };
  catalogue.add({"I_ion", rate, ionic, {"ionic current", "ionic_current", "Iion"}});
  const auto applied = [&tissue](const measures::Snapshot &, const std::span<const Index> nodes,
                                 const std::span<double> values) {
    const std::span<const double> current = tissue.applied_current();
    for (std::size_t k = 0; k < nodes.size(); ++k)
      values[k] = current.empty() ? 0 : current[nodes[k]];
  };
  catalogue.add({"I_app", rate, applied, {"applied current", "applied_current", "Iapp"}});

  const auto &parts = tissue.membrane().parts();
  const auto has_calcium = [](const Part &part) { return ionic::has_calcium(*part.volume->cell.model); };
  if (std::any_of(parts.begin(), parts.end(), has_calcium))
    catalogue.add(calcium(settings, setup));
  catalogue.add(std::move(extracellular));
  add_states_and_outputs(settings, setup, catalogue);
  return catalogue;
}

} // namespace tawara
