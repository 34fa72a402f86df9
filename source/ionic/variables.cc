#include "tawara/ionic/variables.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::ionic {
namespace {

constexpr std::array kind_names{"the potential", "a state", "a constant", "computed from other variables"};

/// Each variable by its own name, and then by its others.
std::vector<std::pair<std::string, Variable>> spellings_of(const Model &model, const Aliases &aliases) {
  std::vector<std::pair<std::string, Variable>> spellings;
  std::map<std::string, Variable> by_name;
  const auto add = [&](const Variable &variable) {
    spellings.emplace_back(variable.name, variable);
    by_name.emplace(variable.name, variable);
  };
  const auto add_all = [&](const Variable::Kind kind, const auto &list) {
    for (std::size_t k = 0; k < list.size(); ++k)
      add({kind, static_cast<int>(k), list[k].name});
  };
  add({Variable::potential, 0, Variable::potential_name});
  add_all(Variable::state, model.states);
  add_all(Variable::constant, model.constants);
  add_all(Variable::output, model.outputs);
  for (const auto &[other, own] : aliases)
    if (const auto found = by_name.find(own); found != by_name.end())
      spellings.emplace_back(other, found->second);
  return spellings;
}

std::string_view without_component(const std::string_view name) { return name.substr(name.rfind('.') + 1); }

} // namespace

Variable find_variable(const Model &model, const Aliases &aliases, const std::string_view name,
                       const std::vector<Variable::Kind> &wanted) {
  const auto wants = [&](const Variable::Kind kind) { return std::count(wanted.begin(), wanted.end(), kind) > 0; };
  std::vector<std::string> nouns;
  for (const auto &[kind, noun] :
       {std::pair{Variable::constant, "constant"}, {Variable::state, "state"}, {Variable::output, "output"}})
    if (wants(kind))
      nouns.emplace_back(noun);
  const std::string noun = fmt::format("{}", fmt::join(nouns, " or "));

  const auto spellings = spellings_of(model, aliases);
  // From the strictest reading of the name to the loosest.
  for (const bool folds_case : {false, true})
    for (const bool drops_component : {false, true}) {
      const auto form = [&](const std::string_view word) { return folds_case ? text::lower(word) : std::string(word); };
      std::map<std::string, Variable> fitting, others;
      for (const auto &[spelling, variable] : spellings)
        if (form(drops_component ? without_component(spelling) : spelling) == form(name))
          (wants(variable.kind) ? fitting : others).emplace(variable.name, variable);
      if (fitting.size() == 1)
        return fitting.begin()->second;
      std::vector<std::string> meanings;
      for (const auto &match : fitting)
        meanings.push_back(match.first);
      if (!meanings.empty())
        throw InputError("\"{}\" is ambiguous. Write \"{}\".", name, fmt::join(meanings, "\" or \""));
      if (!others.empty())
        throw InputError("{} has no {} \"{}\": that is {}.", model.name, noun, name,
                         kind_names.at(others.begin()->second.kind));
    }

  std::vector<std::string> candidates;
  for (const auto &[spelling, variable] : spellings)
    if (wants(variable.kind))
      candidates.push_back(spelling);
  throw InputError("{} has no {} \"{}\".{}{} tawara cell --list shows a model's variables.", model.name, noun, name,
                   candidates.empty() ? "" : fmt::format(" The nearest is \"{}\".", text::nearest(name, candidates)),
                   wants(Variable::potential) ? fmt::format(" The potential is \"{}\"{}.", Variable::potential_name,
                                                            model.dimensionless ? "" : ", in volts")
                                              : "");
}

std::vector<std::pair<Variable, std::string>> read_assignments(const Model &model, const Aliases &aliases,
                                                               const std::vector<std::string> &items,
                                                               const std::vector<Variable::Kind> &wanted,
                                                               const parameters::Key &key,
                                                               const std::string_view form) {
  std::vector<std::pair<Variable, std::string>> assignments;
  for (const std::string &item : items) {
    const std::vector<std::string_view> parts = text::split(item, ":=");
    // A field may go by the name of its variable.
    if (parts.empty() || parts.size() > 2 || (parts.size() == 1 && !form.ends_with("field")))
      key.fail(fmt::format("\"{}\" is not of the form \"{}\".", item, form));
    try {
      assignments.emplace_back(find_variable(model, aliases, parts.front(), wanted), parts.back());
    } catch (const InputError &error) {
      key.fail(error.what());
    }
    const Variable &variable = assignments.back().first;
    if (std::any_of(assignments.begin(), assignments.end() - 1, [&](const auto &a) { return a.first == variable; }))
      key.fail(fmt::format("{} is given twice.", variable.name));
  }
  return assignments;
}

std::string unit_of(const std::string &description) {
  constexpr std::string_view label = "Unit: ";
  const std::size_t start = description.rfind(label);
  std::string unit = start == std::string::npos ? "" : description.substr(start + label.size());
  if (unit.ends_with('.'))
    unit.pop_back();
  return unit == "1" || unit == "dimensionless" ? "" : unit;
}

std::string fault_of_potential(const Model &model, const double potential) {
  const double volts = model.scale.to_volts(potential);
  if (std::abs(volts) <= 0.25)
    return {};
  return fmt::format("{:.4g} V, which no cell holds. Give it {}; rest is {:.4g}.", volts,
                     model.dimensionless ? "in the model's dimensionless scale" : "in volts",
                     model.user_scale().from_volts(model.scale.to_volts(model.initial_potential)));
}

} // namespace tawara::ionic
