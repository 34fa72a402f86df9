#include <fmt/core.h>

#include "impulse.h"

namespace tawara::stimuli {
namespace {

using parameters::Level;

void declare_shape(const Shape &shape, ShapeSettings &settings, parameters::Section &keys) {
  settings.section = &keys;
  if (shape.alias != nullptr)
    keys.alias(shape.alias);
  const Level level = &shape == &shapes.front() ? Level::minimal : Level::standard;
  keys.add("Active", settings.active, "Whether these stimuli are applied. All active stimuli add up.").level(level);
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
  keys.add("Impulse amplitudes", settings.amplitudes,
           "The current over the membrane's capacitance; positive depolarises. Unit: V/s (1/s when every cell model "
           "has the same dimensionless potential).")
      .level(level);
  keys.add("Impulse initial times", settings.initial_times, "When each first pulse starts. Unit: s.").level(level);
  keys.add("Impulse durations", settings.durations, "How long each pulse lasts. Unit: s.").at_least(0).level(level);
  keys.add("Impulse period", settings.period, "The time after which the pulses repeat; 0 for once only. Unit: s.")
      .at_least(0)
      .level(Level::standard);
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

void add_impulses(const Shape &shape, const ShapeSettings &settings, std::vector<Impulse> &impulses) {
  const parameters::Section &keys = *settings.section;
  const std::size_t count = settings.sites.size() == 1 ? settings.initial_times.size() : settings.sites.size();
  const auto list = [&](const auto &items, const char *key) { return parallel_list(items, count, keys.key(key)); };
  const auto sites = list(settings.sites, "Impulse sites");
  const auto starts = list(settings.initial_times, "Impulse initial times");
  const auto sizes = list(settings.sizes, shape.size_key);
  const auto amplitudes = list(settings.amplitudes, "Impulse amplitudes");
  const auto durations = list(settings.durations, "Impulse durations");
  const auto normals =
      shape.has_normal ? list(settings.normals, "Impulse normals") : std::vector(count, Point{1, 0, 0});

  for (std::size_t k = 0; k < count; ++k) {
    if (sizes[k] <= 0)
      keys.key(shape.size_key).fail("an active stimulus needs a size above 0.");
    if (norm(normals[k]) == 0)
      keys.key("Impulse normals").fail("a normal cannot be the zero vector.");
    if (settings.period > 0 && durations[k] > settings.period)
      keys.key("Impulse durations")
          .fail(fmt::format("a pulse of {} s is longer than the period of {} s. Both are in seconds.", durations[k],
                            settings.period));
    impulses.push_back({.name = fmt::format("{} {}", shape.name, k + 1),
                        .shape = &shape,
                        .section = &keys,
                        .site = sites[k],
                        .normal = normals[k] / norm(normals[k]),
                        .size = sizes[k],
                        .amplitude = amplitudes[k],
                        .pulses = {starts[k], durations[k], settings.period}});
  }
}

} // namespace

void Settings::declare(parameters::Section &section) {
  shapes.resize(stimuli::shapes.size());
  for (std::size_t k = 0; k < shapes.size(); ++k)
    declare_shape(stimuli::shapes[k], shapes[k], section.section(stimuli::shapes[k].name));
}

std::vector<Impulse> active_impulses(const Settings &settings) {
  std::vector<Impulse> impulses;
  for (std::size_t k = 0; k < settings.shapes.size(); ++k) {
    const ShapeSettings &lists = settings.shapes[k];
    if (lists.active)
      add_impulses(shapes[k], lists, impulses);
    else if (!lists.sites.empty())
      lists.section->key("Impulse sites").warn("these sites have no effect, since Active is false.");
  }
  return impulses;
}

} // namespace tawara::stimuli
