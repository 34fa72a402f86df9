#include "tawara/tissue/scheme.h"

#include <fmt/core.h>

#include "tawara/ionic/bdf.h"

namespace tawara::tissue {

void Scheme::declare(parameters::Section &parent) {
  using parameters::Level;
  parameters::Section &keys = parent.section("Time solver");
  time_section = &keys;
  keys.add("Initial time", initial_time, "When the run starts. Unit: s.");
  keys.add("Final time", final_time, "When the run ends. Unit: s.").level(Level::minimal);
  keys.add("Time step", dt, "Length of a step. Unit: s.").above(0).level(Level::minimal);
  keys.add("BDF order", bdf_order, "Order of the backward differentiation formula.")
      .at_least(1)
      .at_most(ionic::Bdf::max_order);
  keys.add_choice("Precision", precision, {"Mixed", "Double"},
                  "Mixed uses tables and single precision where they leave the answer unchanged. Double is the plain "
                  "reference, with exact formulas and a Trilinos solver, and is many times slower.")
      .level(Level::full);
  solver.declare(parent, true);
}

void Scheme::check() const {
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

GlobalIndex Scheme::n_steps() const {
  return static_cast<GlobalIndex>(std::ceil((final_time - initial_time) / dt - 1e-6));
}

} // namespace tawara::tissue
