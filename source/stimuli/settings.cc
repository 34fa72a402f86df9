#include <fmt/core.h>

#include "plan.h"
#include "tawara/base/text.h"

namespace tawara::stimuli {
namespace {

using parameters::Level;

std::vector<std::string> profile_names() { return {"Constant", "C4", "C5", "Cinf"}; }

void declare_active(PulseSettings &settings, parameters::Section &keys, const Level level) {
  settings.section = &keys;
  keys.add("Active", settings.active, "Whether these stimuli are applied. All active stimuli add up.").level(level);
}

void declare_pulses(PulseSettings &settings, parameters::Section &keys, const Level level) {
  keys.add("Impulse amplitudes", settings.amplitudes,
           "The current over the membrane's capacitance; positive depolarises. Unit: V/s (1/s when every cell model "
           "has the same dimensionless potential).")
      .level(level);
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

void declare_shape(const Shape &shape, ShapeSettings &settings, parameters::Section &keys) {
  if (shape.alias != nullptr)
    keys.alias(shape.alias);
  const Level level = &shape == &shapes.front() ? Level::minimal : Level::standard;
  declare_active(settings, keys, level);
  keys.add("Impulse sites", settings.sites,
           "The centres, as in \"x y z, x y z\", in the mesh's coordinates after scaling. Each list below has one item "
           "for each site, or one for all. A single site may have several initial times. Unit: m.")
      .level(level);
  if (shape.has_normal)
    keys.add("Impulse normals", settings.normals, "The direction across each layer, as a vector of any length.")
        .level(level);
  parameters::Key &size =
      keys.add(shape.size_key, settings.sizes, fmt::format("{} Unit: m.", shape.size_meaning)).at_least(0).level(level);
  if (shape.size_alias != nullptr)
    size.alias(shape.size_alias);
  if (shape.can_be_smooth)
    keys.add_choice("Impulse space profile", settings.space_profile, profile_names(),
                    "Constant, or a smooth bump that is 1 in the middle of the shape and 0 at its edge.")
        .level(Level::full);
  declare_pulses(settings, keys, level);
}

void declare_places(Settings &settings, parameters::Section &section) {
  constexpr const char *sites =
      "Numbers or names. Commas separate sites and spaces join tags into one, as in \"1 2, 3\"; the lists below run "
      "parallel to the sites.";
  parameters::Section &material = section.section("Material"), &boundary = section.section("Boundary");
  declare_active(settings.materials, material, Level::standard);
  material.add("Material IDs", settings.materials.tags,
               fmt::format("The materials whose cells are stimulated. {}", sites));
  declare_pulses(settings.materials, material, Level::standard);
  declare_active(settings.boundaries, boundary, Level::standard);
  boundary.add("Boundary tags", settings.boundaries.tags,
               fmt::format("The faces whose nodes are stimulated. {}", sites));
  declare_pulses(settings.boundaries, boundary, Level::standard);

  parameters::Section &nodes = section.section("Nodes").level(Level::full);
  declare_active(settings.nodes, nodes, Level::full);
  nodes
      .add("Node numbers", settings.nodes.numbers,
           "The nodes of one site, counted from 0 in the order of the mesh file.")
      .at_least(0);
  nodes.add("Node files", settings.nodes.files,
            "A file of such numbers for each further site: a plain list, or openCARP's .vtx.");
  declare_pulses(settings.nodes, nodes, Level::full);

  parameters::Section &source = section.section("Source term").level(Level::full);
  declare_active(settings.source, source, Level::full);
  source.add("Material IDs", settings.source.tags,
             fmt::format("The materials with a current that never stops; all of them if empty. {}", sites));
  source.add("Amplitudes", settings.source.amplitudes,
             "The current over the membrane's capacitance; positive depolarises. Unit: V/s (1/s when every cell model "
             "has the same dimensionless potential).");
}

/// The list with `count` items, a single one being repeated.
template <typename T>
std::vector<T> parallel_list(const std::vector<T> &items, const std::size_t count, const parameters::Key &key) {
  if (items.empty())
    key.fail("an active stimulus needs a value here.");
  if (items.size() != 1 && items.size() != count)
    key.fail(fmt::format("{} items were given for {} {}. Give one for each, or one for all.", items.size(), count,
                         count == 1 ? "stimulus" : "stimuli"));
  return items.size() == count ? items : std::vector<T>(count, items.front());
}

struct Course {
  double amplitude;
  Pulses pulses;
};

/// One for each site, or for each initial time of a single site.
std::vector<Course> courses(const PulseSettings &settings, const std::size_t n_sites, const parameters::Key &sites) {
  if (n_sites == 0)
    sites.fail("an active stimulus needs a value here.");
  const parameters::Section &keys = *settings.section;
  const std::size_t count = n_sites == 1 ? settings.initial_times.size() : n_sites;
  const auto starts = parallel_list(settings.initial_times, count, keys.key("Impulse initial times"));
  const auto amplitudes = parallel_list(settings.amplitudes, count, keys.key("Impulse amplitudes"));
  const auto durations = parallel_list(settings.durations, count, keys.key("Impulse durations"));
  if (settings.end && settings.period == 0)
    keys.key("Impulse end time").warn("it has no effect, since Impulse period is 0.");
  std::vector<Course> result;
  for (std::size_t k = 0; k < count; ++k) {
    const Pulses pulses{starts[k], durations[k], settings.period, settings.end.value_or(HUGE_VAL),
                        settings.time_profile};
    if (pulses.period > 0 && pulses.duration > pulses.period)
      keys.key("Impulse durations")
          .fail(fmt::format("a pulse of {} s is longer than the period of {} s. Both are in seconds.", pulses.duration,
                            pulses.period));
    if (pulses.period > 0 && pulses.end <= pulses.start)
      keys.key("Impulse end time").fail(fmt::format("it must be after the initial time of {} s.", pulses.start));
    result.push_back({amplitudes[k], pulses});
  }
  return result;
}

/// Whether it is active. If not, warns of the sites that were given, or else of the first key that was changed.
bool is_active(const PulseSettings &settings, const std::initializer_list<const char *> site_keys) {
  if (settings.active || settings.section == nullptr)
    return settings.active;
  bool has_sites = false;
  for (const char *key : site_keys)
    if (settings.section->key(key).is_changed()) {
      settings.section->key(key).warn("these sites have no effect, since Active is false.");
      has_sites = true;
    }
  if (const auto changed = settings.section->changed_keys(); !has_sites && !changed.empty())
    changed.front()->warn("this has no effect, since Active is false.");
  return false;
}

std::vector<PlacedImpulse> tag_sites(const TagSettings &settings, const PlacedImpulse::Kind kind, const char *key) {
  std::vector<PlacedImpulse> sites;
  for (const std::string_view tags : text::split(settings.tags, ","))
    sites.push_back({"", kind, &settings.section->key(key), std::string(tags), {}, {}, 0, {}});
  return sites;
}

std::vector<PlacedImpulse> node_sites(const NodeSettings &settings) {
  constexpr auto kind = PlacedImpulse::Kind::nodes;
  const parameters::Section &keys = *settings.section;
  std::vector<PlacedImpulse> sites;
  if (!settings.numbers.empty())
    sites.push_back(
        {"", kind, &keys.key("Node numbers"), "", {settings.numbers.begin(), settings.numbers.end()}, {}, 0, {}});
  for (const std::filesystem::path &file : settings.files)
    sites.push_back({"", kind, &keys.key("Node files"), "", {}, file, 0, {}});
  return sites;
}

void add_courses(const char *name, const PulseSettings &settings, const std::vector<PlacedImpulse> &sites,
                 const std::vector<Course> &list, std::vector<PlacedImpulse> &impulses) {
  for (std::size_t k = 0; k < list.size(); ++k) {
    PlacedImpulse &impulse = impulses.emplace_back(sites[sites.size() == 1 ? 0 : k]);
    impulse.name = fmt::format("{} {}", name, k + 1);
    impulse.amplitude = list[k].amplitude;
    impulse.pulses = list[k].pulses;
    impulse.section = settings.section;
  }
}

void add_source(const TagSettings &settings, std::vector<PlacedImpulse> &impulses) {
  std::vector<PlacedImpulse> sites = tag_sites(settings, PlacedImpulse::Kind::materials, "Material IDs");
  if (sites.empty())
    sites.emplace_back().key = &settings.section->key("Material IDs");
  std::vector<Course> list;
  for (const double amplitude : parallel_list(settings.amplitudes, sites.size(), settings.section->key("Amplitudes")))
    list.push_back({amplitude, Pulses::always()});
  add_courses("Source term", settings, sites, list, impulses);
}

void add_impulses(const Shape &shape, const ShapeSettings &settings, std::vector<Impulse> &impulses) {
  const parameters::Section &keys = *settings.section;
  const std::vector<Course> timing = courses(settings, settings.sites.size(), keys.key("Impulse sites"));
  const std::size_t count = timing.size();
  const auto list = [&](const auto &items, const char *key) { return parallel_list(items, count, keys.key(key)); };
  const auto sites = list(settings.sites, "Impulse sites");
  const auto sizes = list(settings.sizes, shape.size_key);
  const auto normals =
      shape.has_normal ? list(settings.normals, "Impulse normals") : std::vector(count, Point{1, 0, 0});

  for (std::size_t k = 0; k < count; ++k) {
    if (sizes[k] <= 0)
      keys.key(shape.size_key).fail("an active stimulus needs a size above 0.");
    if (norm(normals[k]) == 0)
      keys.key("Impulse normals").fail("a normal cannot be the zero vector.");
    impulses.push_back({.name = fmt::format("{} {}", shape.name, k + 1),
                        .shape = &shape,
                        .section = &keys,
                        .site = sites[k],
                        .normal = normals[k] / norm(normals[k]),
                        .size = sizes[k],
                        .amplitude = timing[k].amplitude,
                        .profile = settings.space_profile,
                        .pulses = timing[k].pulses});
  }
}

} // namespace

void Settings::declare(parameters::Section &section) {
  shapes.resize(stimuli::shapes.size());
  for (std::size_t k = 0; k < shapes.size(); ++k)
    declare_shape(stimuli::shapes[k], shapes[k], section.section(stimuli::shapes[k].name));
  declare_places(*this, section);
  protocol.declare(section.section("Protocol"));
}

std::vector<Impulse> active_impulses(const Settings &settings, Problems *problems) {
  std::vector<Impulse> impulses;
  for (std::size_t k = 0; k < settings.shapes.size(); ++k)
    if (is_active(settings.shapes[k], {"Impulse sites"}))
      attempt(problems, [&] { add_impulses(shapes[k], settings.shapes[k], impulses); });
  return impulses;
}

std::vector<PlacedImpulse> placed_impulses(const Settings &settings, Problems *problems) {
  using Kind = PlacedImpulse::Kind;
  std::vector<PlacedImpulse> impulses;
  const auto add = [&](const char *name, const PulseSettings &lists, const std::vector<PlacedImpulse> &sites,
                       const char *key) {
    attempt(problems,
            [&] { add_courses(name, lists, sites, courses(lists, sites.size(), lists.section->key(key)), impulses); });
  };
  if (is_active(settings.materials, {"Material IDs"}))
    add("Material", settings.materials, tag_sites(settings.materials, Kind::materials, "Material IDs"), "Material IDs");
  if (is_active(settings.boundaries, {"Boundary tags"}))
    add("Boundary", settings.boundaries, tag_sites(settings.boundaries, Kind::boundaries, "Boundary tags"),
        "Boundary tags");
  if (is_active(settings.nodes, {"Node numbers", "Node files"}))
    add("Nodes", settings.nodes, node_sites(settings.nodes), "Node numbers");
  if (is_active(settings.source, {"Material IDs", "Amplitudes"}))
    attempt(problems, [&] { add_source(settings.source, impulses); });
  return impulses;
}

Plan make_plan(const Settings &settings, Problems *problems) {
  Plan plan{active_impulses(settings, problems), placed_impulses(settings, problems)};
  std::vector<Protocol::Timed> timed;
  for (Impulse &impulse : plan.shaped)
    timed.push_back({impulse.name, impulse.section, &impulse.pulses});
  for (PlacedImpulse &impulse : plan.placed)
    timed.push_back({impulse.name, impulse.section, &impulse.pulses});
  attempt(problems, [&] { plan.last_s1_start = settings.protocol.apply(timed); });
  const auto never_starts = [](const auto &impulse) { return impulse.pulses.start == HUGE_VAL; };
  std::erase_if(plan.shaped, never_starts);
  std::erase_if(plan.placed, never_starts);
  return plan;
}

double last_s1_start(const Settings &settings) { return make_plan(settings).last_s1_start; }

void check_lists(const Settings &settings, Problems &problems) { make_plan(settings, &problems); }

} // namespace tawara::stimuli
