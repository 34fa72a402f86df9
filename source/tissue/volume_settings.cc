#include "tawara/tissue/volume_settings.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "tawara/base/error.h"

namespace tawara::tissue {
namespace {

using parameters::Level;

void check_claims(const ModelSettings &settings, const std::vector<Volume> &volumes, const fem::Space &space) {
  const std::string present = fmt::format("{}", fmt::join(space.materials, ", "));
  std::map<int, std::string> claims;
  for (std::size_t index = 0; index < volumes.size(); ++index) {
    const parameters::Key &key = settings.volumes[index].section->key("Material IDs");
    if (volumes[index].materials.empty())
      key.fail(fmt::format("This volume has no material. The mesh has {}.", present));
    for (const int material : volumes[index].materials) {
      if (!std::binary_search(space.materials.begin(), space.materials.end(), material))
        key.fail(fmt::format("The mesh has no material {}. It has {}.", material, present));
      if (const std::string &first = claims.try_emplace(material, volumes[index].label).first->second;
          first != volumes[index].label)
        key.fail(
            fmt::format("Material {} also belongs to the volume \"{}\". Give it to one of them.", material, first));
    }
  }
  for (const int material : space.materials)
    if (!claims.contains(material))
      settings.volumes.back()
          .section->key("Material IDs")
          .fail(
              fmt::format("No volume claims material {} of the mesh, which has {}. Add it to a volume; for tissue that "
                          "does not conduct, to one with Disable conduction = true.",
                          material, present));
}

} // namespace

void VolumeSettings::declare(parameters::Section &keys, const bool labelled) {
  section = &keys;
  keys.add("Material IDs", materials,
           labelled ? "The materials of the mesh that make up this volume, separated by spaces."
                    : "The materials of the mesh. Empty means all of them.")
      .level(labelled ? Level::minimal : Level::full);
  keys.add("Disable conduction", disable_conduction,
           "Whether this volume is scar: it has no cells, and its surface is an insulating wall.");
  ionic.declare(keys);

  parameters::Section &tensor = keys.section("Monodomain conductivities");
  const std::array<std::pair<const char *, const char *>, 3> directions{
      {{"Longitudinal", "along the fibres (f0)"},
       {"Transversal", "across the fibres, within a sheet (s0)"},
       {"Normal", "across the sheets (n0)"}}};
  for (int d = 0; d < 3; ++d)
    tensor
        .add(fmt::format("{} conductivity", directions[d].first), conductivities[d],
             fmt::format("Conductivity {}, divided by the surface-to-volume ratio and the membrane capacitance. "
                         "Unit: m^2/s.",
                         directions[d].second))
        .at_least(0)
        .level(Level::minimal);
}

void ModelSettings::declare(parameters::Section &keys, const std::vector<std::string> &labels) {
  keys.add("Time 0D simulation for variables initialization", prepacing_time,
           "How long a single cell of each volume is paced before the run, whose initial state it then gives. "
           "0 means not at all. Unit: s.")
      .at_least(0);
  for (const std::string &label : labels.empty() ? std::vector<std::string>{"Volumetric parameters"} : labels) {
    volumes.emplace_back().label = label;
    volumes.back().declare(keys.section(label), !labels.empty());
  }
}

std::vector<Volume> make_volumes(const ModelSettings &settings, const fem::Space &space) {
  std::vector<Volume> volumes;
  for (const VolumeSettings &given : settings.volumes) {
    volumes.push_back({given.label, given.materials, !given.disable_conduction, given.conductivities,
                       given.ionic.make_cell(), given.ionic.implicit_current()});
    if (given.disable_conduction)
      for (const parameters::Key *key : given.section->section("Monodomain conductivities").changed_keys())
        key->warn("This has no effect, since Disable conduction is true.");
  }
  if (volumes.size() == 1 && volumes[0].materials.empty())
    volumes[0].materials = space.materials;
  check_claims(settings, volumes, space);
  if (std::none_of(volumes.begin(), volumes.end(), [](const Volume &volume) { return volume.conducting; }))
    settings.volumes.back()
        .section->key("Disable conduction")
        .fail("No volume conducts, so there is nothing to simulate.");
  return volumes;
}

void prepace(const ModelSettings &settings, const int bdf_order, const std::filesystem::path &directory,
             const std::vector<std::string> &suffixes, MPI_Comm comm, std::vector<Volume> &volumes) {
  for (std::size_t index = 0; index < volumes.size(); ++index) {
    ionic::Cell &cell = volumes[index].cell;
    if (!volumes[index].conducting)
      continue;
    mpi::on_root(comm, [&] {
      cell = ionic::prepace(settings.volumes[index].ionic, cell, settings.prepacing_time, bdf_order, directory,
                            suffixes[index]);
    });
    mpi::broadcast(comm, cell.potential);
    mpi::broadcast(comm, cell.states);
  }
}

} // namespace tawara::tissue
