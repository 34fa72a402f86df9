#include "tawara/output/variables.h"

#include <fmt/format.h>

#include <algorithm>

#include "tawara/base/text.h"

namespace tawara::output {

NodalVariable potential_variable(std::string unit) {
  const auto read = [](const measures::Snapshot &snapshot, const std::span<const Index> nodes,
                       const std::span<double> values) {
    for (std::size_t k = 0; k < nodes.size(); ++k)
      values[k] = snapshot.potential[nodes[k]];
  };
  return {"u", std::move(unit), read, {"potential"}};
}

void VariableCatalogue::add(NodalVariable variable, const std::string &prefix) {
  std::string &name = variable.name;
  std::replace(name.begin(), name.end(), '/', '.'); // In HDF5 a slash opens a group.
  const auto has_name = [&](const NodalVariable &other) { return other.name == name; };
  while (name == "nodes" || name == "cells" || name == "material" ||
         std::any_of(variables_.begin(), variables_.end(), has_name))
    name.insert(0, prefix);
  variables_.push_back(std::move(variable));
}

std::size_t VariableCatalogue::find(const std::string &name, const parameters::Key &key) const {
  const auto is_alike = [folded = text::lower(name)](const std::string &known) { return text::lower(known) == folded; };
  std::vector<std::string> all, alike;
  std::size_t found = 0;
  for (std::size_t k = 0; k < variables_.size(); ++k) {
    const NodalVariable &variable = variables_[k];
    if (variable.name == name)
      return k;
    all.push_back(variable.name);
    if (is_alike(variable.name) || std::any_of(variable.aliases.begin(), variable.aliases.end(), is_alike)) {
      alike.push_back(variable.name);
      found = k;
    }
  }
  const auto has_alias = [&](const NodalVariable &v) {
    return std::count(v.aliases.begin(), v.aliases.end(), name) > 0;
  };
  if (std::count_if(variables_.begin(), variables_.end(), has_alias) == 1)
    return std::find_if(variables_.begin(), variables_.end(), has_alias) - variables_.begin();
  if (constexpr std::size_t most_listed = 60; alike.empty() && all.size() > most_listed)
    key.fail(
        fmt::format("there is no variable \"{}\". The nearest is \"{}\". Separate names by commas; tawara cell --list "
                    "shows those of a cell model.",
                    name, text::nearest(name, all)));
  if (alike.empty())
    key.fail(fmt::format("there is no variable \"{}\". Separate names by commas, and choose among {}.", name,
                         fmt::join(all, ", ")));
  if (alike.size() > 1)
    key.fail(fmt::format("\"{}\" could mean {}. Write it as one of those.", name, fmt::join(alike, " or ")));
  return found;
}

std::vector<NodalVariable> VariableCatalogue::select(const std::vector<std::string> &names,
                                                     const parameters::Key &key) const {
  std::vector<std::size_t> positions{0};
  std::vector<NodalVariable> chosen{variables_.front()};
  for (const std::string &name : names)
    if (const std::size_t k = find(name, key); std::find(positions.begin(), positions.end(), k) == positions.end()) {
      positions.push_back(k);
      chosen.push_back(variables_[k]);
    }
  return chosen;
}

} // namespace tawara::output
