#include "tawara/cell_model.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <set>

#include "scalar_cells.h"
#include "sole_run.h"
#include "tawara/base/text.h"
#include "tawara/ionic/variables.h"

namespace tawara {
namespace {

[[noreturn]] void refuse(const CellModel &model, const std::string &fault) {
  throw InputError("Cannot register the cell model \"{}\": {}", model.name, fault);
}

/// Names become keys, columns and groups of checkpoints.
bool is_name(const std::string &name, const std::string_view signs) {
  return !name.empty() && std::ranges::all_of(name, [&](const char c) {
    return std::isalnum(static_cast<unsigned char>(c)) != 0 || signs.find(c) != std::string_view::npos;
  });
}

void check_name(const CellModel &model) {
  if (!is_name(model.name, "_-'"))
    refuse(model, "its name must be made of letters, digits, _, - and '.");
  std::set<std::string> taken{"cellml", "integrator", "output", "substeps"}; // Its neighbours in a parameter file.
  for (const ionic::Model *other : ionic::models())
    taken.insert(text::lower(other->name));
  if (taken.contains(text::lower(model.name)))
    refuse(model, "that name is taken.");
}

void check_variables(const CellModel &model) {
  std::set<std::string> taken{"t", "u"};
  const auto check = [&](const std::string &name, const double value, const double lowest) {
    if (!is_name(name, "_"))
      refuse(model, fmt::format("the name \"{}\" must be made of letters, digits and _.", name));
    if (!taken.insert(name).second)
      refuse(model, fmt::format("the name \"{}\" is used twice. Time and the potential are t and u.", name));
    if (!std::isfinite(value) || !(value >= lowest))
      refuse(model, fmt::format("{} cannot be {}.", name, value));
  };
  for (const CellModel::State &state : model.states)
    check(state.name, state.initial, state.unit == "mM" ? 0 : -HUGE_VAL);
  for (const CellModel::Constant &constant : model.constants)
    check(constant.name, constant.value, constant.lowest);
}

template <typename Variable>
std::string describe(const Variable &variable) {
  return fmt::format("{}{}Unit: {}.", variable.description, variable.description.empty() ? "" : " ", variable.unit);
}

} // namespace

void register_cell_model(CellModel given) {
  SoleRun::refuse("register a cell model");
  check_name(given);
  check_variables(given);
  if (!given.equations)
    refuse(given, "it has no equations.");
  if (given.dimensionless && !(given.volts_at_one > given.volts_at_zero))
    refuse(given, "volts_at_one must be above volts_at_zero.");
  if (!(given.upstroke_duration > 0))
    refuse(given, "upstroke_duration must be above 0.");

  ionic::Model model;
  model.name = given.name;
  model.reference = given.reference.empty() ? "added by this program" : given.reference;
  model.dimensionless = given.dimensionless;
  model.scale = given.dimensionless ? PotentialScale{given.volts_at_one - given.volts_at_zero, given.volts_at_zero}
                                    : PotentialScale{1e-3, 0};
  model.initial_potential = given.initial_potential;
  if (!ionic::fault_of_potential(model, model.initial_potential).empty())
    refuse(given, fmt::format("no cell holds the initial_potential {}.", given.initial_potential));
  model.upstroke_duration = given.upstroke_duration;

  model.calcium_state = -1;
  std::vector<std::string> variables{"u"};
  for (const CellModel::State &state : given.states) {
    if (state.name == given.calcium && state.unit == "mM")
      model.calcium_state = static_cast<int>(model.states.size());
    model.states.push_back({state.name, state.initial, describe(state)});
    variables.push_back(state.name);
  }
  model.fingerprint = fmt::format("{}", fmt::join(variables, " "));
  if (!given.calcium.empty() && model.calcium_state < 0)
    refuse(given, fmt::format("its calcium, \"{}\", is not a state in mM.", given.calcium));
  for (const CellModel::Constant &constant : given.constants)
    model.constants.push_back({constant.name, model.n_slots++, {constant.value}, describe(constant), constant.lowest});

  model.make_population = [equations = std::move(given.equations)](const ionic::PopulationSetup &setup) {
    return make_scalar_cells(equations, setup);
  };
  ionic::register_model(std::move(model));
}

} // namespace tawara
