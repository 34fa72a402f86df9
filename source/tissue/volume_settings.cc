#include "tawara/tissue/volume_settings.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "tawara/base/error.h"
#include "tawara/base/text.h"
#include "tawara/fem/mesh_fields.h"
#include "tawara/fem/tags.h"

namespace tawara::tissue {
namespace {

using parameters::Level;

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
  parent.add_choice("Tissue model", tissue_model, {"Monodomain", "Bidomain"},
                    "Bidomain adds the extracellular potential, which shocks, electrograms and a bath need.");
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
    volume.conducting = !given.disable_conduction && !volume.is_bath;
    volume.is_bidomain = volume.conducting && settings.tissue_model == TissueModel::bidomain;
    volume.implicit_current = given.ionic.implicit_current();
    const bool has_cell = attempt(problems, [&] {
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
          .section->key("Disable conduction")
          .fail("No volume conducts, so there is nothing to simulate.");
  });
  if (!is_sound || !conducts)
    volumes.clear();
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
      n_states.push_back(static_cast<double>(volume.ionic.chosen_model().states.size()));
  } catch (const InputError &) {
    return {};
  }
  constexpr double scar_cost = 0.05;
  constexpr double states_like_diffusion = 18; // TTP06 takes about as long as the diffusion.
  std::map<int, double> costs;
  for (std::size_t index = 0; index < shares.size(); ++index) {
    const VolumeSettings &volume = settings.volumes[index];
    for (const int material : shares[index])
      costs[material] = volume.disable_conduction ? scar_cost : 1 + n_states[index] / states_like_diffusion;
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
}

} // namespace tawara::tissue
