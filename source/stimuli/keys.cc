#include <fmt/core.h>

#include "role.h"
#include "shapes.h"
#include "tawara/stimuli/electrodes.h"

namespace tawara::stimuli {
namespace {

using parameters::Level;

constexpr const char *tag_lists =
    "Numbers or names. Commas separate sites and spaces join tags into one, as in \"1 2, 3\"; the lists below run "
    "parallel to the sites.";

std::vector<std::string> profile_names() { return {"Constant", "C4", "C5", "Cinf"}; }

void declare_active(PulseSettings &settings, parameters::Section &keys, const Role &role, const Level level) {
  settings.section = &keys;
  keys.add("Active", settings.active, role.active).level(level);
}

void declare_pulses(PulseSettings &settings, parameters::Section &keys, const Role &role, const Level level) {
  if (!role.has_pulses())
    return;
  keys.add("Impulse amplitudes", settings.amplitudes, role.amplitude).level(level);
  keys.add("Impulse initial times", settings.initial_times, "When each first pulse starts. Unit: s.").level(level);
  keys.add("Impulse durations", settings.durations, "How long each pulse lasts. Unit: s.").at_least(0).level(level);
  keys.add("Impulse period", settings.period, "The time after which the pulses repeat; 0 for once only. Unit: s.")
      .at_least(0)
      .level(Level::standard);
  keys.add("Impulse end time", settings.end, "No repetition starts from this time on; empty for no limit. Unit: s.")
      .level(Level::standard);
  keys.add_choice("Impulse time profile", settings.time_profile, profile_names(),
                  "Constant, or a smooth bump that peaks in the middle of each pulse. C4 and C5 carry half the charge "
                  "of Constant, and Cinf 0.603 of it.")
      .level(Level::full);
}

void declare_size(const Shape &shape, ShapeSettings &settings, parameters::Section &keys, const Role &role,
                  const Level level) {
  parameters::Key &size =
      keys.add(shape.size_key, settings.sizes, fmt::format("{} Unit: m.", shape.size_meaning)).at_least(0).level(level);
  if (shape.size_alias != nullptr)
    size.alias(shape.size_alias);
  if (shape.can_be_smooth && role.is_graded())
    keys.add_choice("Impulse space profile", settings.space_profile, profile_names(),
                    "Constant, or a smooth bump that is 1 in the middle of the shape and 0 at its edge.")
        .level(Level::full);
}

void declare_shape(const Shape &shape, ShapeSettings &settings, parameters::Section &keys, const Role &role) {
  if (shape.alias != nullptr)
    keys.alias(shape.alias);
  const Level level = &shape == &shapes.front() ? Level::minimal : Level::standard;
  declare_active(settings, keys, role, level);
  keys.add("Impulse sites", settings.sites,
           "The centres, as in \"x y z, x y z\", in the mesh's coordinates after scaling. Each list below has one item "
           "for each site, or one for all. A single site may have several initial times. Unit: m.")
      .level(level);
  if (shape.has_normal)
    keys.add("Impulse normals", settings.normals, "The direction across each layer, as a vector of any length.")
        .level(level);
  declare_size(shape, settings, keys, role, level);
  declare_pulses(settings, keys, role, level);
}

void declare_tags(TagSettings &settings, parameters::Section &keys, const Role &role, const char *name,
                  const char *parts) {
  declare_active(settings, keys, role, Level::standard);
  keys.add(name, settings.tags, fmt::format("The {} that {}. {}", parts, role.effect, tag_lists));
  declare_pulses(settings, keys, role, Level::standard);
}

void declare_shapes_and_tags(Settings &settings, parameters::Section &section, const Role &role) {
  settings.shapes.resize(shapes.size());
  for (std::size_t k = 0; k < shapes.size(); ++k)
    if (shapes[k].has_edge() || role.is_graded())
      declare_shape(shapes[k], settings.shapes[k], section.section(shapes[k].name), role);
  declare_tags(settings.materials, section.section("Material"), role, "Material IDs", "materials");
  declare_tags(settings.boundaries, section.section("Boundary"), role, "Boundary tags", "faces");
}

void declare_pacer(PacerSettings &settings, parameters::Section &keys) {
  Role role = roles::current;
  role.active = "Whether a current passes between each anode and its cathode.";
  role.amplitude = "The whole current from each anode to its cathode. Unit: A.";
  declare_active(settings, keys, role, Level::standard);
  keys.add("Anode sites", settings.sites,
           "The centres of the balls where the current enters, as in \"x y z, x y z\". A single pair may have several "
           "initial times. Unit: m.");
  keys.add("Cathode sites", settings.cathodes, "Likewise where it leaves: one for each anode. Unit: m.");
  declare_size(sphere, settings, keys, role, Level::standard);
  keys.add("Boundary tags", settings.faces,
           "If given, the current crosses these faces within the balls, instead of filling them. Numbers or names.");
  declare_pulses(settings, keys, role, Level::standard);
}

} // namespace

void Settings::declare(parameters::Section &section) {
  const Role &role = roles::membrane;
  declare_shapes_and_tags(*this, section, role);

  parameters::Section &node_keys = section.section("Nodes").level(Level::full);
  declare_active(nodes, node_keys, role, Level::full);
  node_keys.add("Node numbers", nodes.numbers, "The nodes of one site, counted from 0 in the order of the mesh file.")
      .at_least(0);
  node_keys.add("Node files", nodes.files,
                "A file of such numbers for each further site: a plain list, or openCARP's .vtx.");
  declare_pulses(nodes, node_keys, role, Level::full);

  parameters::Section &source_keys = section.section("Source term").level(Level::full);
  declare_active(source, source_keys, role, Level::full);
  source_keys.add("Material IDs", source.tags,
                  fmt::format("The materials with a current that never stops; all of them if empty. {}", tag_lists));
  source_keys.add("Amplitudes", source.amplitudes, role.amplitude);

  protocol.declare(section.section("Protocol"));
}

void ElectrodeSettings::declare(parameters::Section &section) {
  section.level(Level::full);
  declare_shapes_and_tags(grounds, section.section("Ground"), roles::ground);
  declare_shapes_and_tags(currents, section.section("Current"), roles::current);
  declare_shapes_and_tags(voltages, section.section("Voltage"), roles::voltage);
  declare_pacer(pacer, section.section("Pacer"));
  protocol.declare(section.section("Protocol"));
}

} // namespace tawara::stimuli
