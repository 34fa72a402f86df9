#include "conductivities.h"

#include <fmt/format.h>

#include <algorithm>

#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/parameters/writer.h"

namespace tawara::calibration {
namespace {

using parameters::Outline;

constexpr std::array domains{"Intracellular", "Extracellular"};

bool has_two_domains(const tissue::ConductivitySettings &settings) {
  return !settings.bidomain[0].empty() || !settings.bidomain[1].empty();
}

void check_form(const tissue::ConductivitySettings &settings) {
  for (int domain = 0; domain < 2; ++domain) {
    if (!settings.tables[domain].empty())
      settings.section->key(fmt::format("Volume fraction/{} table", domains[domain]))
          .fail("Conductivities from a table cannot be tuned. Choose other volumes with --volume.");
    const std::vector<double> &sigma = settings.bidomain[domain];
    if (has_two_domains(settings) && (sigma.size() != 3 || std::count(sigma.begin(), sigma.end(), 0.) > 0))
      settings.section->section("Bidomain conductivities")
          .key(domains[domain])
          .fail("Tuning scales both domains, so each needs three values above zero.");
  }
}

Outline keys_of(const tissue::ConductivitySettings &settings) {
  Outline keys{has_two_domains(settings) ? "Bidomain conductivities" : "Monodomain conductivities", {}, {}};
  const auto add = [&](const std::string &name, const std::string &value) {
    keys.items.push_back({name, value, "", "", std::nullopt});
  };
  constexpr std::array names{"Longitudinal conductivity", "Transversal conductivity", "Normal conductivity"};
  if (has_two_domains(settings))
    for (int domain = 0; domain < 2; ++domain)
      add(domains[domain], fmt::format("{:.5g}", fmt::join(settings.bidomain[domain], ", ")));
  else
    for (int d = 0; d < 3; ++d)
      add(names[d], fmt::format("{:.4e}", settings.monodomain[d]));
  return keys;
}

} // namespace

std::vector<std::size_t> choose_volumes(const Settings &settings, const std::vector<std::string> &labels) {
  std::vector<std::size_t> conducting, chosen;
  std::vector<std::string> names;
  for (std::size_t index = 0; index < settings.models.volumes.size(); ++index)
    if (settings.models.volumes[index].has_cells()) {
      conducting.push_back(index);
      names.push_back(settings.models.volumes[index].label);
    }
  if (conducting.empty())
    throw InputError("No volume conducts, so there is nothing to tune.");
  for (const std::string &label : labels) {
    auto name = std::find(names.begin(), names.end(), label);
    if (name == names.end())
      name =
          std::find_if(names.begin(), names.end(), [&](const auto &n) { return text::lower(n) == text::lower(label); });
    if (name == names.end())
      throw InputError("--volume: \"{}\" is not among the volumes that conduct: \"{}\".", label,
                       fmt::join(names, "\", \""));
    if (const std::size_t index = conducting[name - names.begin()];
        std::count(chosen.begin(), chosen.end(), index) == 0)
      chosen.push_back(index);
  }
  if (labels.empty())
    chosen = conducting;
  for (const std::size_t index : chosen)
    check_form(settings.models.volumes[index].conductivity);
  return chosen;
}

Point diffusivities(const tissue::ConductivitySettings &settings) {
  if (!has_two_domains(settings))
    return settings.monodomain;
  const auto &[inside, outside] = settings.bidomain;
  Point values;
  for (int d = 0; d < 3; ++d)
    values[d] = inside[d] * outside[d] / (inside[d] + outside[d]) / (settings.chi * settings.capacitance);
  return values;
}

void set_diffusivities(tissue::ConductivitySettings &settings, const Point &values) {
  if (!has_two_domains(settings)) {
    settings.monodomain = values;
    return;
  }
  const Point old = diffusivities(settings);
  for (std::vector<double> &sigma : settings.bidomain)
    for (int d = 0; d < 3; ++d)
      sigma[d] *= values[d] / old[d];
}

void print_lines_to_paste(const Settings &settings, const std::vector<std::size_t> &volumes,
                          const parameters::Format format) {
  Outline models{"Physical constants and models", {}, {}};
  for (const std::size_t index : volumes) {
    const tissue::VolumeSettings &volume = settings.models.volumes[index];
    models.sections.push_back({volume.label, {}, {keys_of(volume.conductivity)}});
  }
  const Outline root{"", {}, {{"Electrophysiology", {}, {models}}}};
  const bool is_prm = format == parameters::Format::prm;
  log::info(fmt::format(
      "\n{}\n\n{}",
      is_prm ? "Paste these lines at the end of the parameter file:" : "Put these values into the parameter file:",
      text::trim(print(root, format))));
}

} // namespace tawara::calibration
