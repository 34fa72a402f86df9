#include "tawara/tissue/volume_settings.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/fem/mesh_fields.h"
#include "tawara/fem/tags.h"
#include "tawara/tissue/bath_layer.h"

namespace tawara::tissue {
namespace {

using parameters::Level;

const std::vector<std::string> &model_names() {
  static const std::vector<std::string> names{"Monodomain", "Bidomain", "Augmented monodomain"};
  return names;
}

bool takes_the_rest(const std::string &materials) {
  const std::string value = text::lower(materials);
  return value == "-1" || value == "all other" || value == "all others";
}

/// The materials of each volume.
std::vector<std::vector<int>> share_materials(const ModelSettings &settings, const fem::Space &space) {
  const auto key_of = [&](const std::size_t index) -> const parameters::Key & {
    return settings.volumes[index].section->key("Material IDs");
  };
  std::vector<std::vector<int>> shares(settings.volumes.size());
  std::map<int, std::size_t> claims;
  std::optional<std::size_t> rest;
  for (std::size_t index = 0; index < shares.size(); ++index) {
    const std::string &list = settings.volumes[index].materials;
    if (takes_the_rest(list) || (list.empty() && shares.size() == 1)) {
      if (rest)
        key_of(index).fail(
            fmt::format("The volume \"{}\" already takes all other materials.", settings.volumes[*rest].label));
      rest = index;
      continue;
    }
    shares[index] = fem::find_materials(space, list, key_of(index));
    for (const int material : shares[index])
      if (const std::size_t first = claims.try_emplace(material, index).first->second; first != index)
        key_of(index).fail(fmt::format("Material {} also belongs to the volume \"{}\". Give it to one of them.",
                                       material, settings.volumes[first].label));
  }

  for (const int material : space.materials) {
    if (claims.contains(material))
      continue;
    if (!rest)
      key_of(shares.size() - 1)
          .fail(fmt::format("No volume claims material {} of the mesh, which has {}. Add it to a volume, or "
                            "give one volume \"all other\"; for scar, one with Disable conduction = true.",
                            material, fem::describe_materials(space)));
    shares[*rest].push_back(material);
  }
  for (std::size_t index = 0; index < shares.size(); ++index)
    if (shares[index].empty())
      key_of(index).fail(fmt::format("This volume has no material. The mesh has {}.", fem::describe_materials(space)));
  return shares;
}

void read_constant_fields(const VolumeSettings &settings, const fem::Space &space, Volume &volume) {
  const parameters::Key &key = settings.section->key("Fields/Cell model constants");
  const ionic::Model &model = *volume.cell.model;
  for (const auto &[variable, name] : ionic::read_assignments(model, settings.ionic.aliases(), settings.constant_fields,
                                                              {ionic::Variable::constant}, key, "constant: field")) {
    const ionic::Model::Constant &constant = model.constants[variable.index];
    const fem::ScalarField field(space, name, key, cells_of(space, volume), constant.lowest);
    volume.constant_fields.push_back({constant.slot, field.at_nodes()});
  }
}

void read_initial_fields(const VolumeSettings &settings, const fem::Space &space, Volume &volume) {
  using ionic::Variable;
  const parameters::Key &key = settings.section->key("Fields/Initial values");
  const ionic::Model &model = *volume.cell.model;
  const bool is_built_in = model.file.empty(); // A file does not say what range its states have.
  for (const auto &assignment : ionic::read_assignments(model, settings.ionic.aliases(), settings.initial_fields,
                                                        {Variable::potential, Variable::state}, key, "state: field")) {
    const std::string &name = assignment.second;
    const int state = assignment.first.index;
    const bool is_potential = assignment.first.kind == Variable::potential;
    const bool is_gate = !is_potential && is_built_in && state < model.n_gates;
    const bool is_signed = is_potential || !(is_gate || model.states[state].is_concentration());
    std::vector<double> values =
        fem::ScalarField(space, name, key, cells_of(space, volume), is_signed ? -HUGE_VAL : 0).at_nodes();
    mpi::agree_on_errors(space.comm(), [&] {
      for (double &value : values) {
        if (is_gate && value > 1 + 1e-12)
          key.fail(fmt::format("The field \"{}\" reaches {:.4g}, and a gate is at most 1.", name, value));
        if (!is_potential)
          continue;
        value = model.dimensionless ? value : model.scale.from_volts(value);
        if (const std::string fault = ionic::fault_of_potential(model, value); !fault.empty())
          key.fail(fmt::format("The field \"{}\" reaches {}", name, fault));
      }
    });
    if (is_potential)
      volume.potential_field = std::move(values);
    else
      volume.state_fields.push_back({state, std::move(values)});
  }
}

void warn_of_idle_keys(const VolumeSettings &settings, const Volume &volume) {
  const parameters::Section &keys = *settings.section;
  if (volume.is_bath) {
    const std::set used{&keys.key("Material IDs"), &keys.key("Bath conductivity"), &keys.key("Thickness"),
                        &keys.key("Cross section")};
    for (const parameters::Key *key : keys.changed_keys())
      if (!used.contains(key))
        key->warn("This has no effect, since this volume is a bath.");
    if (constexpr double sea_water = 5; settings.conductivity.bath > sea_water)
      keys.key("Bath conductivity").warn("This is read in S/m: the 6 mS/cm of blood is 0.6.");
    return;
  }
  if (const parameters::Key &key = keys.key("Tissue model"); key.is_changed() && !volume.conducting)
    key.warn("This has no effect, since Disable conduction is true.");
  if (const parameters::Key &key = keys.key("Bath layer depth"); key.is_changed() && !volume.is_augmented)
    key.warn("This has no effect, since the volume is not an Augmented monodomain.");
}

/// Gives the augmented volumes their layers, and says so if the wave will not feel a bath.
void meet_baths(const ModelSettings &settings, const fem::Space &space, std::vector<Volume> &volumes) {
  const bool has_bath = std::ranges::any_of(volumes, &Volume::is_bath);
  const parameters::Key *blamed = nullptr;
  bool has_layer = false;
  for (std::size_t index = 0; index < volumes.size(); ++index)
    if (const VolumeSettings &given = settings.volumes[index]; volumes[index].is_augmented) {
      blamed = given.tissue_model == 0 ? settings.model_key : &given.section->key("Tissue model");
      has_layer = add_bath_layer(space, given.layer_depth, volumes, volumes[index]) || has_layer;
    }
  if (blamed != nullptr && !has_layer)
    blamed->fail(has_bath ? "No augmented tissue lies along a bath. The two must share nodes of the mesh."
                          : "The augmented monodomain acts along a bath, and there is none. Give a volume a Bath "
                            "conductivity, or choose Monodomain.");
  if (has_bath && !has_layer && std::ranges::none_of(volumes, &Volume::is_bidomain))
    log::note(
        "A monodomain's wave meets a bath as an insulating wall; the bath counts only where the extracellular "
        "potential is recovered. For its load on the wave, set Tissue model to Bidomain or Augmented monodomain.");
}

/// A bath has no cells, but fields need a potential at its nodes: the one with which the tissue starts.
void lend_potential_to_baths(std::vector<Volume> &volumes) {
  const auto tissue = std::ranges::find_if(volumes, &Volume::conducting);
  for (Volume &volume : volumes)
    if (volume.is_bath && tissue != volumes.end())
      volume.cell = tissue->cell;
}

} // namespace

void VolumeSettings::declare(parameters::Section &keys, const bool labelled) {
  section = &keys;
  keys.add("Material IDs", materials,
           labelled ? "The materials of the mesh that make up this volume, by number or name. \"all other\", or -1, "
                      "means those that no other volume lists."
                    : "The materials of the mesh, by number or name. Empty means all of them.")
      .level(labelled ? Level::minimal : Level::full);
  keys.add("Disable conduction", disable_conduction,
           "Whether this volume is scar: it has no cells, and its surface is an insulating wall.");
  std::vector<std::string> models = model_names();
  models.insert(models.begin(), "Default");
  keys.add_choice("Tissue model", tissue_model, models, "This volume's equations. Default means those of the run.")
      .level(Level::full);
  keys.add("Bath layer depth", layer_depth,
           "How far from a bath the augmented monodomain takes the bath's conductivity for the extracellular one. "
           "Unit: m.")
      .above(0)
      .at_most(0.01)
      .level(Level::full);
  ionic.declare(keys);
  conductivity.declare(keys);
  keys.section("Fields").add("Cell model constants", constant_fields,
                             "Constants of the cell model that fields of the mesh give from place to place, in the "
                             "constants' own units, as in \"GNa: sodium, Gkr: rectifier\".");
  keys.section("Fields").add(
      "Initial values", initial_fields,
      "Likewise for the states at the start, as in \"Nai: sodium, Transmembrane potential: u0\". "
      "They replace the result of pre-pacing. The potential is in volts, or dimensionless.");
}

void ModelSettings::declare(parameters::Section &parent, const std::vector<std::string> &labels) {
  model_key = &parent.add_choice("Tissue model", tissue_model, model_names(),
                                 "Bidomain adds the extracellular potential, which shocks need. Augmented monodomain "
                                 "imitates the load of a bath without it.");
  parameters::Section &keys = parent.section("Physical constants and models");
  keys.add("Time 0D simulation for variables initialization", prepacing_time,
           "How long a single cell of each volume is paced before the run, whose initial state it then gives. "
           "0 means not at all. Unit: s.")
      .at_least(0);
  for (const std::string &label : labels.empty() ? std::vector<std::string>{"Volumetric parameters"} : labels) {
    volumes.emplace_back().label = label;
    volumes.back().declare(keys.section(label), !labels.empty());
  }
}

std::vector<Volume> make_volumes(const ModelSettings &settings, const fem::Space &space, Problems *problems) {
  std::vector<std::vector<int>> shares;
  bool is_sound = attempt(problems, [&] { shares = share_materials(settings, space); });
  std::vector<Volume> volumes;
  for (const VolumeSettings &given : settings.volumes) {
    Volume volume;
    volume.label = given.label;
    volume.is_bath = given.conductivity.bath.has_value();
    volume.conducting = given.has_cells();
    volume.is_bidomain = settings.is_bidomain(given);
    volume.is_augmented = volume.conducting && settings.model_of(given) == TissueModel::augmented;
    warn_of_idle_keys(given, volume);
    volume.implicit_current = given.ionic.implicit_current();
    const bool has_cell = volume.is_bath || attempt(problems, [&] {
                            // Each rank reads a model's file for itself.
                            mpi::agree_on_errors(space.comm(), [&] { volume.cell = given.ionic.make_cell(); });
                            if (volume.conducting)
                              volume.other_cells = given.ionic.make_other_cells();
                          });
    const bool has_tissue = !shares.empty() && attempt(problems, [&] {
      volume.materials = shares[volumes.size()];
      set_conductivity(given.conductivity, space, volume);
      if (volume.conducting && has_cell) {
        read_constant_fields(given, space, volume);
        read_initial_fields(given, space, volume);
        check_resolution(space, volume);
      }
    });
    is_sound = is_sound && has_cell && has_tissue;
    volumes.push_back(std::move(volume));
  }
  const bool conducts = attempt(problems, [&] {
    if (std::none_of(volumes.begin(), volumes.end(), [](const Volume &volume) { return volume.conducting; }))
      settings.volumes.back()
          .section->key(volumes.back().is_bath ? "Bath conductivity" : "Disable conduction")
          .fail("No volume conducts, so there is nothing to simulate.");
  });
  if (!is_sound || !conducts || !attempt(problems, [&] { meet_baths(settings, space, volumes); }))
    volumes.clear();
  lend_potential_to_baths(volumes);
  return volumes;
}

std::map<int, double> material_costs(const ModelSettings &settings, const mesh::Mesh &mesh) {
  const std::set<int> present(mesh.cells.tags.begin(), mesh.cells.tags.end());
  fem::Space tags_only;
  tags_only.materials.assign(present.begin(), present.end());
  tags_only.mesh.material_names = mesh.material_names;
  std::vector<std::vector<int>> shares;
  std::vector<double> n_states;
  try {
    shares = share_materials(settings, tags_only);
    for (const VolumeSettings &volume : settings.volumes)
      n_states.push_back(volume.has_cells() ? static_cast<double>(volume.ionic.chosen_model().states.size()) : 0);
  } catch (const InputError &) {
    return {};
  }
  constexpr double scar_cost = 0.05;
  constexpr double states_like_diffusion = 18; // TTP06 takes about as long as the diffusion.
  constexpr double elliptic_cost = 6;
  const bool has_phi = std::ranges::any_of(settings.volumes, [&](const auto &v) { return settings.is_bidomain(v); });
  std::map<int, double> costs;
  for (std::size_t index = 0; index < shares.size(); ++index) {
    const VolumeSettings &volume = settings.volumes[index];
    const bool carries_phi = settings.is_bidomain(volume) || (has_phi && volume.conductivity.bath);
    for (const int material : shares[index])
      costs[material] = (volume.has_cells() ? 1 + n_states[index] / states_like_diffusion : scar_cost) +
                        (carries_phi ? elliptic_cost : 0);
  }
  return costs;
}

void assign_cell_types(const ModelSettings &settings, const fem::Space &space, const std::vector<double> &transmural,
                       std::vector<Volume> &volumes) {
  const bool has_coordinate = mpi::any(space.comm(), !transmural.empty());
  for (std::size_t index = 0; index < volumes.size(); ++index) {
    if (volumes[index].other_cells.empty())
      continue;
    const VolumeSettings &given = settings.volumes[index];
    if (!has_coordinate)
      given.section->key("Ionic model")
          .fail(
              "Cell type = All needs a transmural coordinate. Choose a rule for the fibres in Fiber generation, such "
              "as Slab or Left ventricle.");
    for (Index node = 0; node < space.n_owned(); ++node)
      volumes[index].cell_types.push_back(given.ionic.cell_type_at(transmural[node]));
  }
}

void prepace(const ModelSettings &settings, const int bdf_order, const std::filesystem::path &directory,
             const std::vector<std::string> &suffixes, MPI_Comm comm, std::vector<Volume> &volumes) {
  for (std::size_t index = 0; index < volumes.size(); ++index) {
    const auto pace = [&](ionic::Cell &cell, const std::string &suffix) {
      mpi::on_root(comm, [&] {
        cell =
            ionic::prepace(settings.volumes[index].ionic, cell, settings.prepacing_time, bdf_order, directory, suffix);
      });
      mpi::broadcast(comm, cell.potential);
      mpi::broadcast(comm, cell.states);
    };
    Volume &volume = volumes[index];
    if (volume.conducting)
      pace(volume.cell, suffixes[index]);
    if (settings.prepacing_time > 0 && !volume.other_cells.empty()) {
      pace(volume.other_cells[0], suffixes[index] + "_endocardium");
      pace(volume.other_cells[1], suffixes[index] + "_myocardium");
    }
  }
  lend_potential_to_baths(volumes);
}

} // namespace tawara::tissue
