#include <fmt/core.h>

#include "plan.h"
#include "tawara/base/text.h"

namespace tawara::stimuli {
namespace {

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
std::vector<Course> courses(const PulseSettings &settings, const std::size_t n_sites, const parameters::Key &sites,
                            const Role &role) {
  if (n_sites == 0)
    sites.fail("an active stimulus needs a value here.");
  if (!role.has_pulses())
    return {n_sites, {0, Pulses::always()}};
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

void add_courses(const std::string &name, const PulseSettings &settings, const std::vector<PlacedImpulse> &sites,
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

void add_impulses(const Shape &shape, const ShapeSettings &settings, const Role &role, std::vector<Impulse> &impulses,
                  const char *sites_key = "Impulse sites") {
  const parameters::Section &keys = *settings.section;
  const std::vector<Course> timing = courses(settings, settings.sites.size(), keys.key(sites_key), role);
  const std::size_t count = timing.size();
  const auto list = [&](const auto &items, const char *key) { return parallel_list(items, count, keys.key(key)); };
  const auto sites = list(settings.sites, sites_key);
  const auto sizes = list(settings.sizes, shape.size_key);
  const auto normals =
      shape.has_normal ? list(settings.normals, "Impulse normals") : std::vector(count, Point{1, 0, 0});

  for (std::size_t k = 0; k < count; ++k) {
    if (sizes[k] <= 0 && role.kind == Stimulus::Kind::membrane)
      keys.key(shape.size_key).fail("an active stimulus needs a size above 0.");
    if (norm(normals[k]) == 0)
      keys.key("Impulse normals").fail("a normal cannot be the zero vector.");
    impulses.push_back({.name = fmt::format("{}{} {}", role.prefix, shape.name, k + 1),
                        .shape = &shape,
                        .section = &keys,
                        .site = sites[k],
                        .normal = normals[k] / norm(normals[k]),
                        .size = sizes[k],
                        .amplitude = timing[k].amplitude,
                        .profile = settings.space_profile,
                        .pulses = timing[k].pulses,
                        .key = &keys.key(sites_key)});
  }
}

/// Each pulse becomes a pair of balls with opposite currents.
void add_pacers(const PacerSettings &settings, std::vector<Impulse> &impulses) {
  const parameters::Key &key = settings.section->key("Cathode sites");
  std::vector<Impulse> anodes;
  add_impulses(sphere, settings, roles::current, anodes, "Anode sites");
  if (settings.cathodes.size() != settings.sites.size())
    key.fail(fmt::format("give one for each of the Anode sites, which are {}.", settings.sites.size()));
  for (std::size_t k = 0; k < anodes.size(); ++k) {
    Impulse &anode = anodes[k];
    anode.role = &roles::current;
    anode.faces = settings.faces;
    Impulse cathode = anode;
    anode.name = fmt::format("Pacer {} anode", k + 1);
    cathode.name = fmt::format("Pacer {} cathode", k + 1);
    cathode.site = settings.cathodes[settings.cathodes.size() == 1 ? 0 : k];
    cathode.amplitude = -anode.amplitude;
    cathode.key = &key;
    if (norm(cathode.site - anode.site) == 0)
      key.fail("a cathode is at the site of its anode, so no current would flow. Move them apart.");
    impulses.insert(impulses.end(), {anode, cathode});
  }
}

void apply_protocol(const Protocol &protocol, Plan &plan, Problems *problems) {
  std::vector<Protocol::Timed> timed;
  for (Impulse &impulse : plan.shaped)
    timed.push_back({impulse.name, impulse.section, &impulse.pulses});
  for (PlacedImpulse &impulse : plan.placed)
    timed.push_back({impulse.name, impulse.section, &impulse.pulses});
  attempt(problems, [&] { plan.last_s1_start = protocol.apply(timed); });
  const auto never_starts = [](const auto &impulse) { return impulse.pulses.start == HUGE_VAL; };
  std::erase_if(plan.shaped, never_starts);
  std::erase_if(plan.placed, never_starts);
}

} // namespace

std::vector<Impulse> active_impulses(const Settings &settings, Problems *problems, const Role &role) {
  std::vector<Impulse> impulses;
  for (std::size_t k = 0; k < settings.shapes.size(); ++k)
    if (is_active(settings.shapes[k], {"Impulse sites"}))
      attempt(problems, [&] { add_impulses(shapes[k], settings.shapes[k], role, impulses); });
  return impulses;
}

std::vector<PlacedImpulse> placed_impulses(const Settings &settings, Problems *problems, const Role &role) {
  using Kind = PlacedImpulse::Kind;
  std::vector<PlacedImpulse> impulses;
  const auto add = [&](const char *name, const PulseSettings &lists, const std::vector<PlacedImpulse> &sites,
                       const char *key) {
    attempt(problems, [&] {
      add_courses(std::string(role.prefix) + name, lists, sites,
                  courses(lists, sites.size(), lists.section->key(key), role), impulses);
    });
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
  apply_protocol(settings.protocol, plan, problems);
  return plan;
}

Plan make_plan(const ElectrodeSettings &settings, Problems *problems) {
  Plan plan;
  for (const auto &[group, role] : {std::pair{&settings.grounds, &roles::ground},
                                    {&settings.voltages, &roles::voltage},
                                    {&settings.currents, &roles::current}}) {
    for (Impulse &impulse : active_impulses(*group, problems, *role))
      plan.shaped.emplace_back(std::move(impulse)).role = role;
    for (PlacedImpulse &impulse : placed_impulses(*group, problems, *role))
      plan.placed.emplace_back(std::move(impulse)).role = role;
  }
  if (is_active(settings.pacer, {"Anode sites", "Cathode sites"}))
    attempt(problems, [&] { add_pacers(settings.pacer, plan.shaped); });
  apply_protocol(settings.protocol, plan, problems);
  return plan;
}

double last_s1_start(const Settings &settings) { return make_plan(settings).last_s1_start; }

void check_lists(const Settings &settings, Problems &problems) { make_plan(settings, &problems); }

void check_lists(const ElectrodeSettings &settings, Problems &problems) { make_plan(settings, &problems); }

} // namespace tawara::stimuli
