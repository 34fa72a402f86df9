#include "tawara/tissue/scheme.h"

#include <fmt/core.h>

#include "tawara/ionic/bdf.h"

namespace tawara::tissue {

void Scheme::declare(parameters::Section &parent) {
  using parameters::Level;
  parameters::Section &space = parent.section("Mesh and space discretization");
  space_section = &space;
  space.add_choice(
      "Mass matrix", mass, {"Consistent", "Lumped", "Blended"},
      "On a coarse mesh, waves tend to be too fast with Consistent, which is lifex-ep's, and too slow with "
      "Lumped, which is diagonal and has the cheapest steps. Blended mixes them so that their leading "
      "errors cancel on a fine mesh. Triangles and tetrahedra of degree 2 need Consistent.");

  parameters::Section &keys = parent.section("Time solver");
  time_section = &keys;
  keys.add("Initial time", initial_time, "When the run starts. Unit: s.");
  keys.add("Final time", final_time, "When the run ends. Unit: s.").level(Level::minimal);
  keys.add("Time step", dt, "Length of a step. Unit: s.").above(0).level(Level::minimal);
  keys.add("BDF order", bdf_order, "Order of the backward differentiation formula.")
      .at_least(1)
      .at_most(ionic::Bdf::max_order);
  std::vector<std::string> methods{"BDF|SBDF", "Crank-Nicolson|CN"};
  for (const ionic::Tableau &rule : ionic::tableaux())
    methods.push_back(rule.name);
  keys.add_choice("Method", method, methods,
                  "How the potential advances. Those after Crank-Nicolson are explicit Runge-Kutta methods, which are "
                  "stable only for short steps. The cells still follow BDF order, which limits the order of the whole.")
      .level(Level::full);
  keys.add_choice("Precision", precision, {"Mixed", "Double"},
                  "Mixed uses tables and single precision where they leave the answer unchanged. Double is the plain "
                  "reference, with exact formulas and a Trilinos solver, and is many times slower.")
      .level(Level::full);
  keys.add("Stop at complete activation", stop_when_activated,
           "Whether to end the run early, once all conducting tissue has activated.");

  parameters::Section &steps = keys.section("Adaptive steps");
  steps.add("Active", adaptive.enabled,
            "Whether steps lengthen while the potential changes smoothly everywhere. They are then whole "
            "multiples of Time step, and still meet every edge of a stimulus and every time of output.");
  steps
      .add("Tolerance", adaptive.tolerance,
           "How far a step may take the potential from the straight line through its last two values. Unit: V.")
      .above(0)
      .at_most(0.01)
      .level(Level::full);
  steps.add("Longest step", adaptive.longest, "No step is longer than this. Unit: s.").above(0).level(Level::full);

  parameters::Section &quiet = keys.section("Skip quiet tissue");
  quiet.add("Active", lazy.enabled,
            "Whether cells at rest or on the plateau sit out steps, and then catch up in a longer one.");
  quiet
      .add("Tolerance", lazy.tolerance, "How far the potential of a cell may move before it must take a step. Unit: V.")
      .above(0)
      .at_most(0.01)
      .level(Level::full);
  solver.declare(parent, true);
  bidomain.declare(parent.section("Bidomain solver"));
}

void Scheme::check() const {
  for (const auto &[name, enabled] :
       {std::pair{"Adaptive steps", adaptive.enabled}, {"Skip quiet tissue", lazy.enabled}})
    if (!enabled)
      for (const parameters::Key *key : time_section->section(name).changed_keys())
        key->warn("This has no effect, since Active is false.");
  if (adaptive.enabled && adaptive.longest < 2 * dt)
    time_section->key("Adaptive steps/Longest step")
        .warn("Steps cannot lengthen, since this is less than twice the Time step.");

  if (const int order = tableau() != nullptr ? tableau()->order : 2;
      method != bdf && bdf_order < std::min(order, ionic::Bdf::max_order))
    time_section->key("Method").warn(fmt::format(
        "It is of order {}, but with this BDF order the cells are of order {}, and so is the run.", order, bdf_order));

  constexpr double most_steps = 1e9;
  if (final_time < initial_time)
    time_section->key("Final time").fail(fmt::format("It lies before the Initial time, {} s.", initial_time));
  if (final_time > initial_time && dt > (final_time - initial_time) * (1 + 1e-9))
    time_section->key("Time step")
        .fail(fmt::format("It is longer than the whole run, {} s. Was it given in ms?", final_time - initial_time));
  if ((final_time - initial_time) / dt > most_steps)
    time_section->key("Time step")
        .fail(fmt::format(
            "The run would take {:.2g} steps, and the limit is {:.0g}. Both this and the Final time are in s.",
            (final_time - initial_time) / dt, most_steps));
}

std::string Scheme::description() const {
  std::string name = fmt::format("BDF{}", bdf_order);
  if (method != bdf)
    name = fmt::format("{} with {} for the cells", tableau() != nullptr ? tableau()->name : "Crank-Nicolson", name);
  return fmt::format("{}, {}steps of {:g} ms to {:g} ms", name, adaptive.enabled ? "adaptive " : "", 1e3 * dt,
                     1e3 * final_time);
}

GlobalIndex Scheme::n_steps(const double start) const {
  return static_cast<GlobalIndex>(std::ceil((final_time - start) / dt - 1e-6));
}

} // namespace tawara::tissue
