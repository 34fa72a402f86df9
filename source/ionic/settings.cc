#include "tawara/ionic/settings.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tawara/base/error.h"
#include "tawara/ionic/integrators.h"
#include "tawara/ionic/single_cell.h"

namespace tawara::ionic {
namespace {

using parameters::Level;

/// The default, and the model to which lifex-ep's "Implicit Iion" and older "Cell type" belong.
constexpr const char *main_model = "TTP06";

/// The values of "Cell type", in every model that has the choice. Users may also ask for the one after them, "All".
enum Layer { epicardium, endocardium, myocardium, n_layers };

/// The position of the choice that selects the defaults among a model's choices, or their number.
std::size_t type_choice(const Model &model) {
  const auto is_type = [](const Model::Choice &choice) {
    return choice.name == "Cell type" || choice.name == "Parameter set";
  };
  return std::find_if(model.choices.begin(), model.choices.end(), is_type) - model.choices.begin();
}

std::vector<std::string> values_of(const Model &model, const std::size_t choice) {
  std::vector<std::string> values = model.choices.at(choice).values;
  if (model.choices[choice].name == "Cell type")
    values.emplace_back("All");
  return values;
}

std::string describe_by_type(const Model &model, const Model::Constant &constant) {
  std::vector<std::string> defaults;
  for (std::size_t type = 0; type < constant.defaults.size(); ++type)
    defaults.push_back(
        fmt::format("{} for {}", constant.defaults[type], model.choices.at(type_choice(model)).values.at(type)));
  std::string description = constant.description;
  return description.insert(std::min(description.rfind("Unit:"), description.size()),
                            fmt::format("When empty: {}. ", fmt::join(defaults, ", ")));
}

void check_initial_state(const Cell &cell, const parameters::Section &keys) {
  const Model &model = *cell.model;
  if (const std::string fault = fault_of_potential(model, cell.potential); !fault.empty())
    keys.key("Initial conditions/Transmembrane potential").fail("this is " + fault);
  if (!has_calcium(model))
    return;

  const std::string &calcium = model.states[model.calcium_state].name;
  if (!model.dimensionless && cell.states[model.calcium_state] > 0.01)
    keys.key("Initial conditions/" + calcium)
        .warn(fmt::format("this is read in mM, and is far above any cell's. If it was meant in uM, write {:.6g}.",
                          1e-3 * cell.states[model.calcium_state]));
}

/// A step too short to be unstable finds a zero that the equations divide by or take the logarithm of.
void check_equations(const Cell &cell, const parameters::Section &keys) {
  try {
    SingleCell trial(cell, 1);
    trial.step(Bdf(1, 1e-12), 0, 0);
    trial.cell();
  } catch (const RunError &) {
    std::vector<std::string> changed;
    for (const parameters::Key *key : keys.changed_keys())
      if (!key->path().ends_with("/Filename"))
        changed.push_back(key->path().substr(keys.path().size() + 1));
    throw InputError(
        "\"{}\": The equations have no finite value {}. Is a concentration, a volume, "
        "a capacitance or a time constant zero?",
        keys.path(),
        changed.empty() ? fmt::format("at the initial values of {}", cell.model->file)
                        : fmt::format("with the changes to {}", fmt::join(changed, ", ")));
  }
}

} // namespace

void Settings::declare_model(const Model &model, ModelValues &values, parameters::Section &keys) {
  values.choices.resize(model.choices.size());
  for (std::size_t k = 0; k < model.choices.size(); ++k)
    keys.add_choice(
        model.choices[k].name, values.choices[k], values_of(model, k),
        model.choices[k].description + (model.choices[k].name == "Cell type"
                                            ? " All takes it from the transmural coordinate of the fibre rule."
                                            : ""));

  parameters::Section &constants = keys.section("Physical constants").level(Level::full);
  values.constants.resize(model.constants.size());
  values.constants_by_type.resize(model.constants.size());
  for (std::size_t k = 0; k < model.constants.size(); ++k) {
    const Model::Constant &constant = model.constants[k];
    values.constants[k] = constant.defaults.front();
    parameters::Key &key =
        constant.defaults.size() == 1
            ? constants.add(constant.name, values.constants[k], constant.description)
            : constants.add(constant.name, values.constants_by_type[k], describe_by_type(model, constant));
    key.at_least(constant.lowest);
  }

  parameters::Section &initial = keys.section("Initial conditions").level(Level::full);
  constants.also_accept(initial);
  // Dividing by 1000 gives -0.08118 where multiplying by 0.001 gives -0.08118000000000002.
  values.potential = model.dimensionless ? model.initial_potential
                                         : model.scale.offset + model.initial_potential / (1 / model.scale.factor);
  initial.add("Transmembrane potential", values.potential,
              model.dimensionless ? fmt::format("The potential u, which stands for {:g} u - {:g} mV. Unit: 1.",
                                                1e3 * model.scale.factor, -1e3 * model.scale.offset)
                                  : "The potential inside the cell, less that outside. Unit: V.");
  values.states.resize(model.states.size());
  for (std::size_t k = 0; k < model.states.size(); ++k) {
    values.states[k] = model.states[k].initial;
    parameters::Key &key = initial.add(model.states[k].name, values.states[k], model.states[k].description);
    // No state of a built-in model is negative. Those that a program registers have a fingerprint.
    if (model.fingerprint.empty() || model.states[k].is_concentration())
      key.at_least(0);
    if (static_cast<int>(k) < model.n_gates)
      key.at_most(1);
  }
}

void Settings::declare(parameters::Section &volume) {
  std::vector<std::string> names, references;
  for (const Model *model : models()) {
    if (model->name == main_model)
      model_ = static_cast<int>(names.size());
    names.push_back(model->name);
    references.push_back(fmt::format("{}: {}.", model->name, model->reference));
  }
  names.emplace_back(CellmlSettings::name);
  references.emplace_back("CellML: the file that Ionic model parameters / CellML / Filename names.");
  volume.add_choice("Ionic model", model_, names, fmt::format("The cell model. {}", fmt::join(references, " ")))
      .level(Level::minimal);

  parameters::Section &keys = volume.section("Ionic model parameters");
  section_ = &keys;
  keys.add_choice("Integrator", integrator_.method, integrator_names(),
                  "How the cell's states are advanced. BDF is the tissue's own formula.")
      .level(Level::full);
  keys.add("Substeps", integrator_.substeps, "The number of steps that the cell's states take in one of the tissue.")
      .at_least(1)
      .at_most(10000)
      .level(Level::full);
  keys.add("Calcium rescale factor", calcium_factor, "Multiplies the calcium that CSV files report. Unit: 1.")
      .level(Level::full);
  keys.add("Ischemic region threshold", ischemic_threshold_,
           "Has no effect: it belongs to an ischaemia field that lifex-ep's files cannot give. Unit: 1.")
      .level(Level::full);
  keys.add("Endocardium tolerance", endocardium_tolerance_,
           "With Cell type = All, cells are endocardial where the transmural coordinate is within this of 0. Unit: 1.")
      .at_least(0)
      .at_most(1)
      .level(Level::full);
  keys.add("Epicardium tolerance", epicardium_tolerance_,
           "With Cell type = All, cells are epicardial where it is within this of 1, and mid-myocardial between the "
           "two. Unit: 1.")
      .at_least(0)
      .at_most(1)
      .level(Level::full);
  pacing.declare(keys);
  parameters::Section &output = keys.section("Output");
  output.add("Enable output", write_tissue_csv, "Whether to write a CSV file of the cell's variables in the tissue.");
  output.add("Filename", tissue_csv_name, "The name of that file, in the output directory.");

  values_.resize(models().size());
  for (std::size_t k = 0; k < values_.size(); ++k)
    declare_model(*models()[k], values_[k], keys.section(models()[k]->name));
  cellml_.declare(keys.section(CellmlSettings::name));

  keys.section(main_model)
      .add("Implicit Iion", implicit_current_,
           "Whether to linearise the ionic current in the potential, rather than take it at the extrapolated one.")
      .level(Level::full);
  const std::size_t type = type_choice(*models()[model_]);
  keys.add_choice("Cell type", values_[model_].choices.at(type), values_of(*models()[model_], type),
                  "The older place of TTP06's cell type.")
      .level(Level::hidden);
}

const Aliases &Settings::aliases() const {
  static const Aliases none;
  return is_cellml() ? cellml_.load().aliases : none;
}

std::vector<std::filesystem::path> Settings::model_files() const {
  try {
    return is_cellml() ? cellml_.load().files : std::vector<std::filesystem::path>();
  } catch (const InputError &) { // make_cell reports it.
    return {};
  }
}

int Settings::chosen_type() const {
  if (is_cellml())
    return 0;
  const std::size_t choice = type_choice(*models().at(model_));
  return choice < values_[model_].choices.size() ? values_[model_].choices[choice] : 0;
}

bool Settings::has_all_types() const {
  return chosen_type() == n_layers && chosen_model().choices[type_choice(chosen_model())].name == "Cell type";
}

Cell Settings::make_cell() const {
  warn_of_idle_keys(chosen_type());
  return make_cell(has_all_types() ? 0 : chosen_type());
}

std::vector<Cell> Settings::make_other_cells() const {
  return has_all_types() ? std::vector{make_cell(endocardium), make_cell(myocardium)} : std::vector<Cell>();
}

int Settings::cell_type_at(const double transmural) const {
  if (transmural <= endocardium_tolerance_)
    return endocardium;
  return transmural >= 1 - epicardium_tolerance_ ? epicardium : myocardium;
}

Cell Settings::make_cell(const int type) const {
  Cell cell = is_cellml() ? cellml_.make_cell() : make_built_in_cell(type);
  check_equations(cell, section_->section(is_cellml() ? CellmlSettings::name : cell.model->name));
  cell.integrator = integrator_;
  return cell;
}

Cell Settings::make_built_in_cell(const int type) const {
  const Model &model = *models().at(model_);
  const ModelValues &values = values_.at(model_);
  Cell cell = default_cell(model, type);
  for (std::size_t k = 0; k < model.choices.size(); ++k)
    if (k != type_choice(model))
      cell.constants[model.choices[k].slot] = values.choices[k];
  for (std::size_t k = 0; k < model.constants.size(); ++k) {
    double &value = cell.constants[model.constants[k].slot];
    value = model.constants[k].defaults.size() == 1 ? values.constants[k] : values.constants_by_type[k].value_or(value);
  }
  cell.potential = model.dimensionless ? values.potential : model.scale.from_volts(values.potential);
  cell.states = values.states;
  check_initial_state(cell, section_->section(model.name));
  return cell;
}

bool Settings::implicit_current() const {
  return implicit_current_ && !is_cellml() && models().at(model_)->name == main_model;
}

void Settings::warn_of_idle_keys(const int cell_type) const {
  const Model &model = chosen_model();
  const std::string name = is_cellml() ? CellmlSettings::name : model.name;
  const auto warn_if_changed = [&](const std::string &path, const std::string &reason) {
    if (section_->key(path).is_changed())
      section_->key(path).warn(fmt::format("this has no effect, since {}.", reason));
  };
  const auto warn_unless_chosen = [&](const std::string &other) {
    if (other != name)
      for (const parameters::Key *key : section_->section(other).changed_keys())
        key->warn(fmt::format("this has no effect, since the Ionic model is {}.", name));
  };
  for (const Model *other : models())
    warn_unless_chosen(other->name);
  warn_unless_chosen(CellmlSettings::name);
  if (name != main_model)
    warn_if_changed("Cell type", fmt::format("it belongs to {} and the Ionic model is {}", main_model, name));
  for (const Model::Constant &constant : model.constants)
    if (constant.only_cell_type >= 0 && constant.only_cell_type != cell_type && !has_all_types())
      warn_if_changed(model.name + "/Physical constants/" + constant.name,
                      "the Cell type is " + model.choices.at(type_choice(model)).values[cell_type]);
  if (!has_all_types())
    for (const char *tolerance : {"Endocardium tolerance", "Epicardium tolerance"})
      warn_if_changed(tolerance, "the Cell type is not All");
  if (implicit_current() && integrator_ != Integrator())
    warn_if_changed(name + "/Implicit Iion", "there is another Integrator, or more than one of Substeps");
  warn_if_changed("Ischemic region threshold", "there is no ischaemia field");
  if (!write_tissue_csv)
    warn_if_changed("Output/Filename", "Enable output is false");
}

} // namespace tawara::ionic
