#include "tawara/tissue/bidomain_settings.h"

namespace tawara::tissue {

void BidomainSettings::declare(parameters::Section &keys) {
  section = &keys.level(parameters::Level::full);
  keys.add("Extracellular tolerance", tolerance,
           "The error that a solve may leave in the extracellular potential, at any node. Unit: V.")
      .above(0)
      .at_most(0.01);
  keys.add_choice("Method", method, {"Auto", "Decoupled", "Coupled"},
                  "Decoupled finds the two potentials one after the other, and Coupled goes on until they agree. Auto "
                  "takes the cheaper Decoupled in the steps that are short enough for it.");

  parameters::Section &marking = keys.section("Model adaptivity");
  marking.add("Active", adaptivity.enabled,
              "Whether only marked cells, chiefly those at fronts, feel the extracellular potential. The others are a "
              "monodomain. Not with a bath, a ground or a voltage electrode.");
  marking
      .add("Fraction", adaptivity.fraction,
           "The marked cells hold this share of the squared flux that a monodomain would drop. 0 marks no cell and 1 "
           "every cell. Unit: 1.")
      .at_least(0)
      .at_most(1);
  marking.add("Interval", adaptivity.interval, "The number of steps after which the cells are chosen again.")
      .at_least(1);
  marking
      .add("Threshold", adaptivity.threshold,
           "A cell is not marked while its dropped flux, over its mean intracellular conductivity, is below this. "
           "Steps with no marked cell need no elliptic solve. Unit: V/m.")
      .at_least(0);
  marking
      .add("Lambda", lambda,
           "Unmarked cells conduct with lambda / (1 + lambda) times the intracellular conductivity. If empty, it is "
           "the extracellular conductivity over the intracellular one, along the fibres. Unit: 1.")
      .above(0);
}

void BidomainSettings::check(const bool has_bidomain) const {
  if (section == nullptr)
    return;
  const auto warn = [](const parameters::Key &key, const std::string &reason) {
    if (key.is_changed())
      key.warn("This has no effect, since " + reason + ".");
  };
  const parameters::Section &marking = section->section("Model adaptivity");
  const std::string monodomain = "no volume is a bidomain";
  if (!has_bidomain)
    for (const char *name : {"Method", "Extracellular tolerance"})
      warn(section->key(name), monodomain);
  if (!has_bidomain || !adaptivity.enabled) {
    for (const parameters::Key *key : marking.changed_keys())
      warn(*key, has_bidomain ? "Active is false" : monodomain);
  } else if (adaptivity.fraction == 0 || adaptivity.fraction == 1) {
    for (const char *name : {"Interval", "Threshold"})
      warn(marking.key(name), "a Fraction of 0 or 1 fixes the marked cells");
    if (adaptivity.fraction == 0)
      warn(section->key("Method"), "a Fraction of 0 leaves a monodomain");
  }
}

} // namespace tawara::tissue
