#include "tawara/ionic/cellml_settings.h"

#include <fmt/format.h>

#include <set>

#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/quiet.h"
#include "tawara/base/text.h"
#include "tawara/ionic/variables.h"

namespace tawara::ionic {
namespace {

/// Volumes may share a file, and studies set the same run up many times.
void report_once(const CellmlModel &loaded, const std::filesystem::path &file) {
  static std::set<std::string> reported;
  std::string findings = fmt::format("CellML    {}, from {}", loaded.model.name, file.lexically_normal().string());
  for (const std::string &finding : loaded.findings)
    findings += "\n          " + finding;
  if (log::Quiet::is_on() || !reported.insert(findings).second)
    return;
  log::info(findings);
  for (const std::string &warning : loaded.warnings)
    log::warning(warning);
}

double to_number(const parameters::Key &key, const Variable &variable, const std::string &word, const double lowest) {
  const std::optional<double> number = text::to_double(word);
  if (!number)
    key.fail(fmt::format("{}: \"{}\" is not a finite number. Give it without a unit, and separate items by commas.",
                         variable.name, word));
  if (*number < lowest)
    key.fail(fmt::format("{}: {} is out of range. It must be at least {}.", variable.name, word, lowest));
  return *number;
}

} // namespace

void CellmlSettings::declare(parameters::Section &keys) {
  using parameters::Level;
  section_ = &keys;
  keys.add("Filename", request_.file, "The cell model's file, in CellML 1.0, 1.1 or 2.0.");
  keys.add("Constants", constants_,
           "Values that replace the file's, in its own units, as in \"g_Na: 7, membrane.Cm: 1\". "
           "tawara cell --model FILE --list shows the names.");
  keys.add("Initial values", initial_values_,
           "Likewise for the states, as in \"Na_i: 9, Transmembrane potential: -0.086\". The potential is in volts, or "
           "dimensionless.");
  keys.add("Potential", request_.potential,
           "The variable that is the transmembrane potential, as \"component.name\". When empty, it is found.")
      .level(Level::full);
  keys.add("Stimulus", request_.stimulus,
           "The variable that is the file's stimulus, which ours replaces; or none. When empty, it is found.")
      .level(Level::full);
  keys.add("Calcium", request_.calcium, "The state that output calls calcium. When empty, it is found.")
      .level(Level::full);
  keys.add("Potential at 0", request_.volts_at_zero, "What 0 stands for, if the potential has no dimension. Unit: V.")
      .at_least(-0.25)
      .at_most(0.25)
      .level(Level::full);
  keys.add("Potential at 1", request_.volts_at_one, "What 1 stands for, likewise. Unit: V.")
      .at_least(-0.25)
      .at_most(0.25)
      .level(Level::full);
}

const CellmlModel &CellmlSettings::load() const {
  if (loaded_ != nullptr && loaded_constants_ == constants_)
    return *loaded_;
  const parameters::Key &filename = section_->key("Filename");
  if (request_.file.empty())
    filename.fail("The Ionic model is CellML, so give its file here.");
  if (request_.volts_at_one <= request_.volts_at_zero)
    section_->key("Potential at 1").fail("This must be above Potential at 0.");
  CellmlRequest request = request_;
  const auto read = [&]() -> const CellmlModel & {
    try {
      return load_cellml(request);
    } catch (const InputError &error) {
      filename.fail(error.what());
    }
  };
  // Only the file can say what the names mean.
  const CellmlModel &plain = read();
  const parameters::Key &key = section_->key("Constants");
  for (const auto &[variable, word] :
       read_assignments(plain.model, plain.aliases, constants_, {Variable::constant}, key, "constant: value"))
    request.constants.emplace_back(variable.index,
                                   to_number(key, variable, word, plain.model.constants[variable.index].lowest));
  loaded_ = request.constants.empty() ? &plain : &read();
  loaded_constants_ = constants_;
  return *loaded_;
}

Cell CellmlSettings::make_cell() const {
  const CellmlModel &loaded = load();
  const Model &model = loaded.model;
  report_once(loaded, request_.file);
  for (const char *map : {"Potential at 0", "Potential at 1"})
    if (section_->key(map).is_changed() && !model.dimensionless)
      section_->key(map).warn("this has no effect, since the file's potential has a unit.");

  Cell cell = default_cell(model);
  const parameters::Key &initial = section_->key("Initial values");
  for (const auto &[variable, word] : read_assignments(model, loaded.aliases, initial_values_,
                                                       {Variable::potential, Variable::state}, initial, "state: value"))
    if (variable.kind == Variable::state) {
      cell.states[variable.index] =
          to_number(initial, variable, word, model.states[variable.index].is_concentration() ? 0 : -HUGE_VAL);
    } else {
      const double given = to_number(initial, variable, word, -HUGE_VAL);
      cell.potential = model.dimensionless ? given : model.scale.from_volts(given);
      if (const std::string fault = fault_of_potential(model, cell.potential); !fault.empty())
        initial.fail("the potential is " + fault);
    }
  return cell;
}

} // namespace tawara::ionic
