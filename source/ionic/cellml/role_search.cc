#include "role_search.h"

#include <fmt/format.h>

#include "algebra.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::ionic::cellml {

std::string plain(const std::string &name) {
  std::string letters = text::lower(name);
  std::erase(letters, '_');
  return letters;
}
bool is_among(const std::string &name, const std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, plain(name)) != names.end();
}

bool is_named_stimulus(const Variable &variable) {
  return plain(variable.name).find("stim") != std::string::npos ||
         is_among(variable.name, {"i", "ist", "iapp", "iapplied", "iext", "iexternal", "iinj", "ipulse", "japp"});
}

void RoleSearch::survey() {
  expanded_ = expand(system_);
  initial_.clear();
  for (const Variable &variable : variables_)
    initial_.push_back(variable.initial.value_or(0));
  has_time_ = graph_.involves([&](const int k) { return k == system_.time; });
  has_state_ = graph_.involves([&](const int k) { return is_state(variables_[k]); });
}

void RoleSearch::fail(const Role &role, const std::string &problem, const std::vector<int> &candidates) const {
  std::vector<std::string> names;
  for (const int k : candidates)
    names.push_back(full_name(variables_[k]));
  throw InputError(
      "{}: {}{}{}. Name the {} with the key \"Ionic model parameters/CellML/{}\", or in tawara cell with {}.",
      request_.file.string(), problem, names.empty() ? "" : " ", fmt::join(names, ", "), role.noun, role.key,
      role.option);
}

int RoleSearch::named(const Role &role, const std::string &name) const {
  std::vector<int> found;
  for (const bool exactly : {true, false}) {
    const auto matches = [&](const std::string &other) {
      return exactly ? other == name : text::lower(other) == text::lower(name);
    };
    if (found.empty())
      found = all([&](const int k) { return matches(variables_[k].name) || matches(full_name(variables_[k])); });
    if (found.empty())
      found = all([&](const int k) {
        return std::ranges::any_of(variables_[k].aliases, matches) ||
               std::ranges::any_of(variables_[k].annotations, matches);
      });
  }
  if (found.size() > 1)
    fail(role, fmt::format("\"{}\" could be any of", name), found);
  if (found.empty()) {
    std::vector<std::string> names;
    for (const Variable &variable : variables_)
      names.push_back(name.find('.') == std::string::npos ? variable.name : full_name(variable));
    fail(role, fmt::format("there is no variable \"{}\"; the nearest is \"{}\"", name, text::nearest(name, names)));
  }
  return found[0];
}

std::vector<int> RoleSearch::annotated(const Role &role) const {
  return all([&](const int k) { return std::ranges::count(variables_[k].annotations, role.annotation) > 0; });
}

int RoleSearch::state_behind(const int k) {
  if (is_state(variables_[k]))
    return k;
  std::vector<int> inputs = inputs_of(graph_, expanded_[k]);
  std::erase_if(inputs, [&](const int input) { return is_constant(variables_[input]); });
  const bool is_affine =
      inputs.size() == 1 && is_state(variables_[inputs[0]]) && slope(graph_, expanded_[k], inputs[0]) != none;
  return is_affine ? inputs[0] : -1;
}

} // namespace tawara::ionic::cellml
