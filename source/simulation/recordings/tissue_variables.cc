#include "tissue_variables.h"

#include <algorithm>
#include <limits>

namespace tawara {
namespace {

using Part = tissue::Membrane::Part;
using output::NodalVariable;

constexpr double absent = std::numeric_limits<double>::quiet_NaN();

/// Where one volume keeps a variable.
struct Source {
  const Part *part;
  int state;
  double factor;
  std::string unit;
};

/// What ends a description, as in "Unit: mM."; empty for a pure number.
std::string unit_of(const ionic::Model::State &state) {
  constexpr std::string_view label = "Unit: ";
  const std::size_t start = state.description.rfind(label);
  std::string unit = start == std::string::npos ? "" : state.description.substr(start + label.size());
  if (unit.ends_with('.'))
    unit.pop_back();
  return unit == "1" ? "" : unit;
}

/// Where volumes meet, the first that has the variable gives its value.
NodalVariable state_variable(std::string name, const std::vector<Source> &sources) {
  const std::string &unit = sources.front().unit;
  const bool has_one_unit =
      std::all_of(sources.begin(), sources.end(), [&](const Source &source) { return source.unit == unit; });
  const auto read = [sources](const measures::Snapshot &, const std::span<const Index> nodes,
                              const std::span<double> values) {
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      values[k] = absent;
      for (const Source &source : sources)
        if (const std::optional<Index> cell = source.part->cell_at(nodes[k])) {
          values[k] = source.factor * source.part->cells->get(*cell, source.state);
          break;
        }
    }
  };
  return {std::move(name), has_one_unit ? unit : "", read};
}

/// As in lifex-ep's tables.
NodalVariable calcium(const Settings &settings, const Setup &setup) {
  std::vector<Source> sources;
  for (const Part &part : setup.tissue().membrane().parts()) {
    const ionic::Model &model = *part.volume->cell.model;
    const ionic::Model::State &state = model.states[model.calcium_state];
    const auto volume = part.volume - setup.volumes().list().data();
    const double factor = state.output_factor * settings.models.volumes[volume].ionic.calcium_factor;
    const std::string unit = unit_of(state);
    sources.push_back({&part, model.calcium_state, factor,
                       factor == 1                     ? unit
                       : factor == 1e3 && unit == "mM" ? "µM"
                                                       : ""});
  }
  return state_variable("calcium", sources);
}

/// Evaluated anew from the potential and the states, so that steps need not keep it.
void read_ionic_current(const tissue::Membrane &membrane, const std::span<const double> potential,
                        const std::span<const Index> nodes, const std::span<double> values) {
  constexpr Index block = simd::max_lanes;
  alignas(64) std::array<double, block> u{}, current{};
  std::fill(values.begin(), values.end(), absent);
  for (const Part &part : membrane.parts()) {
    std::optional<Index> evaluated;
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      const std::optional<Index> cell = part.cell_at(nodes[k]);
      if (!cell || *cell >= part.n_held)
        continue;
      const Index first = *cell / block * block, end = std::min<Index>(first + block, part.nodes.size());
      if (evaluated != first) {
        for (Index lane = 0; lane < block; ++lane)
          u[lane] = potential[part.nodes[std::min(first + lane, end - 1)]];
        part.cells->evaluate_current(first, end, u.data(), current.data());
        evaluated = first;
      }
      values[k] = current[*cell - first];
    }
  }
}

/// Models share a variable if they give a state the very same name.
void add_states(const tissue::Membrane &membrane, output::VariableCatalogue &catalogue) {
  std::vector<std::pair<std::string, std::vector<Source>>> states;
  for (const Part &part : membrane.parts()) {
    int position = 0;
    for (const ionic::Model::State &state : part.volume->cell.model->states) {
      auto known = std::find_if(states.begin(), states.end(), [&](const auto &s) { return s.first == state.name; });
      if (known == states.end())
        known = states.insert(known, {state.name, {}});
      known->second.push_back({&part, position++, 1, unit_of(state)});
    }
  }
  for (const auto &[name, sources] : states)
    catalogue.add(state_variable(name, sources), "state_");
}

} // namespace

output::VariableCatalogue tissue_variables(const Settings &settings, const Setup &setup) {
  const tissue::Monodomain &tissue = setup.tissue();
  const bool in_volts = setup.volumes().scale() == PotentialScale();
  const std::string rate = in_volts ? "V/s" : "1/s";
  output::VariableCatalogue catalogue(output::potential_variable(in_volts ? "V" : ""));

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
  const auto has_states = [](const Part &part) { return !part.volume->cell.model->states.empty(); };
  if (!parts.empty() && std::all_of(parts.begin(), parts.end(), has_states))
    catalogue.add(calcium(settings, setup));
  add_states(tissue.membrane(), catalogue);
  return catalogue;
}

} // namespace tawara
