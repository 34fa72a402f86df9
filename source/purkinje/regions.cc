#include "tawara/purkinje/regions.h"

#include <algorithm>
#include <limits>
#include <set>

#include "regions.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"
#include "tawara/fem/tags.h"
#include "tawara/parameters/defaults.h"
#include "tawara/parameters/writer.h"

namespace tawara::purkinje {
namespace {

using Region = Settings::Strands::Region;

/// The state of Stewart's model that postpones its spontaneous firing (Lange et al. 2015, who misprint Nai).
constexpr std::pair<const char *, const char *> quiet_state[] = {{"Transmembrane potential", "-0.0756095"},
                                                                 {"Ki", "136.757"},
                                                                 {"Nai", "8.80211"},
                                                                 {"Cai", "1.47164e-4"},
                                                                 {"Cass", "5.49319e-4"},
                                                                 {"CaSR", "3.17519"},
                                                                 {"y", "0.00780153"},
                                                                 {"Xr1", "0.382558"},
                                                                 {"Xr2", "0.37373"},
                                                                 {"Xs", "3.85284e-2"},
                                                                 {"m", "1.24135e-2"},
                                                                 {"h", "0.361832"},
                                                                 {"j", "0.102063"},
                                                                 {"d", "1.21585e-4"},
                                                                 {"f", "0.611603"},
                                                                 {"f2", "0.861484"},
                                                                 {"fCass", "0.985735"},
                                                                 {"s", "0.925862"},
                                                                 {"r", "6.46602e-4"},
                                                                 {"Rprime", "0.851882"}};

/// All of a region's keys but those of its cells.
void declare_lines(Region &region, parameters::Section &keys) {
  keys.add("Material IDs", region.materials, "The tags of the region's lines, by number or name. Empty means all.");
  keys.add("Networks", region.networks,
           "The networks that the region lies in, counted from 1: files, then grown trees. Empty means all.")
      .at_least(1);
  keys.add("Radius", region.radius, "Replaces the network's, and its field. Unit: m.").above(0);
  keys.add("Conductivity", region.conductivity, "Replaces the network's, and its field. Unit: S/m.").above(0);
  keys.add("Blocked", region.is_blocked, "Whether the region is cut out of the network.");
}

void declare_region(Region &region, parameters::Section &keys) {
  region.section = &keys;
  declare_lines(region, keys);
  declare_cells(region.ionic, keys);
  parameters::omit_unless_set(keys.key("Ionic model"), keys.section("Ionic model parameters"));
}

ionic::Cell make_cell(const ionic::Settings &settings, const parameters::Section &keys, const double prepacing_time,
                      MPI_Comm comm) {
  const parameters::Section &details = keys.section("Ionic model parameters");
  ionic::Cell cell;
  mpi::agree_on_errors(comm, [&] {
    cell = settings.make_cell();
    if (!settings.make_other_cells().empty())
      keys.key("Ionic model").fail("A network has no transmural coordinate, so its Cell type cannot be All.");
  });
  for (const char *name :
       {"Calcium rescale factor", "Output/Enable output", "Output 0D/Enable output", "TTP06/Implicit Iion"})
    if (details.key(name).is_changed())
      details.key(name).warn("this has no effect in a Purkinje network.");
  mpi::on_root(comm, [&] { cell = ionic::prepace(settings, cell, prepacing_time, 1, {}, ""); });
  mpi::broadcast(comm, cell.potential);
  mpi::broadcast(comm, cell.states);
  return cell;
}

/// Each file numbers its names by itself. So a name stands for this network's tag, or for none if it lacks the name.
std::vector<int> tags_in(const Lines &network, const fem::Space &all, const std::string &list,
                         const parameters::Key &key) {
  constexpr int absent = std::numeric_limits<int>::min();
  fem::Space own;
  own.materials = all.materials;
  own.materials.push_back(absent);
  for (const auto &[name, tag] : all.mesh.material_names)
    own.mesh.material_names[name] = network.tag_names.contains(name) ? network.tag_names.at(name) : absent;
  return fem::find_materials(own, list, key);
}

} // namespace

void declare_cells(ionic::Settings &cells, parameters::Section &keys) {
  cells.declare(keys);
  parameters::set_default(keys, "Ionic model", "Stewart");
  parameters::Section &details = keys.section("Ionic model parameters");
  parameters::set_default(details, "Output 0D/Enable output", "false");
  for (const auto &[name, value] : quiet_state)
    parameters::set_default(details.section("Stewart").section("Initial conditions"), name, value);
}

void describe_regions(parameters::Section &regions) {
  static Region defaults; // No file's values reach a placeholder.
  static std::string no_model;
  parameters::Section &keys = parameters::placeholder(regions);
  declare_lines(defaults, keys);
  keys.add("Ionic model", no_model,
           "One of the network's choices, with a subsection Ionic model parameters like the network's. Leave it out "
           "for the cells of the whole network.");
}

void declare_regions(Settings &settings, const parameters::Entries &entries) {
  Settings::Strands &strands = *settings.strands;
  const std::string path = strands.section->path() + "/Regions";
  const std::vector<std::string_view> names = text::split(path, "/");
  std::set<std::string> known;
  for (const std::string &label : parameters::subsections_of(entries, {names.begin(), names.end()}))
    if (known.insert(text::lower(label)).second)
      declare_region(strands.regions.emplace_back(), strands.section->section("Regions").section(label));
}

std::vector<std::filesystem::path> model_files(const Settings &settings) {
  std::vector<std::filesystem::path> files = settings.strands->ionic.model_files();
  for (const Region &region : settings.strands->regions)
    std::ranges::copy(region.ionic.model_files(), std::back_inserter(files));
  return files;
}

std::vector<std::map<int, int>> find_regions(const Settings::Strands &given, const std::vector<Lines> &networks) {
  std::vector<std::map<int, int>> regions(networks.size());
  for (std::size_t k = 0; k < networks.size(); ++k)
    for (const Lines::Segment &segment : networks[k].segments)
      regions[k][segment.tag] = 0;

  int position = 0;
  for (const Region &region : given.regions) {
    ++position;
    const parameters::Key &key = region.section->key("Material IDs");
    if (region.materials.empty() && region.networks.empty())
      key.fail("Say where the region is, by this key or by Networks.");
    if (!region.networks.empty() && std::ranges::max(region.networks) > std::ssize(networks))
      region.section->key("Networks").fail(fmt::format("The last network is number {}.", networks.size()));
    if (!region.has_own_cells())
      for (const parameters::Key *changed : region.section->section("Ionic model parameters").changed_keys())
        changed->fail("Set the region's Ionic model too. Without one, it has the cells of the whole network.");

    std::vector<std::size_t> chosen;
    std::set<int> present;
    fem::Space tagged; // Only its tags and their names are read.
    for (std::size_t k = 0; k < networks.size(); ++k)
      if (region.networks.empty() || std::ranges::count(region.networks, static_cast<int>(k + 1)) > 0) {
        chosen.push_back(k);
        for (const auto &entry : regions[k])
          present.insert(entry.first);
        tagged.mesh.material_names.insert(networks[k].tag_names.begin(), networks[k].tag_names.end());
      }
    tagged.materials.assign(present.begin(), present.end());
    fem::find_materials(tagged, region.materials, key); // Refuses what none of them has.
    for (const std::size_t k : chosen) {
      const std::vector<int> tags =
          region.materials.empty() ? tagged.materials : tags_in(networks[k], tagged, region.materials, key);
      for (auto &[tag, owner] : regions[k])
        if (std::ranges::count(tags, tag) > 0) {
          if (owner != 0)
            key.fail(fmt::format("Material {} of {} is also in \"{}\".", tag, networks[k].name,
                                 std::next(given.regions.begin(), owner - 1)->section->path()));
          owner = position;
        }
    }
  }
  return regions;
}

void add_cells(const Settings::Strands &given, Network &network, MPI_Comm comm) {
  std::vector<const Region *> owners{nullptr}; // Null for the cells of the whole network.
  for (const Region &region : given.regions)
    owners.push_back(region.has_own_cells() ? &region : nullptr);
  std::map<const Region *, int> positions;
  for (Network::Element &element : network.elements) {
    const Region *owner = owners[element.region];
    const auto [entry, is_new] = positions.try_emplace(owner, static_cast<int>(positions.size()));
    if (is_new)
      network.cells.push_back(owner != nullptr ? make_cell(owner->ionic, *owner->section, given.prepacing_time, comm)
                                               : make_cell(given.ionic, *given.section, given.prepacing_time, comm));
    element.region = entry->second;
  }
}

} // namespace tawara::purkinje
