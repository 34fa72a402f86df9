#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tawara/ionic/model.h"
#include "tawara/parameters/section.h"

namespace tawara::ionic {

/// Pairs of another name and the model's own.
using Aliases = std::vector<std::pair<std::string, std::string>>;

/// Something of a model that users can name.
struct Variable {
  enum Kind { potential, state, constant, output };
  /// Users give the potential by this name, and in the model's user_scale().
  static constexpr const char *potential_name = "Transmembrane potential";

  Kind kind;
  int index; ///< In the model's list of that kind.
  std::string name;

  bool operator==(const Variable &) const = default;
};

/// Letter case matters only between names that differ in nothing else. Throws an InputError, with a suggestion, unless
/// the name means one variable of a wanted kind.
Variable find_variable(const Model &model, const Aliases &aliases, std::string_view name,
                       const std::vector<Variable::Kind> &wanted);

/// The items "name: value" of a key's list, of which none names a variable twice. `form` is for the message.
std::vector<std::pair<Variable, std::string>> read_assignments(const Model &model, const Aliases &aliases,
                                                               const std::vector<std::string> &items,
                                                               const std::vector<Variable::Kind> &wanted,
                                                               const parameters::Key &key, std::string_view form);

/// What ends a description, as in "Unit: mM."; empty for a pure number.
std::string unit_of(const std::string &description);

inline bool has_calcium(const Model &model) {
  return model.calcium_state >= 0 && model.calcium_state < static_cast<int>(model.states.size());
}

/// Why no cell can start from this potential, which is in the model's own scale; empty if one can.
std::string fault_of_potential(const Model &model, double potential);

} // namespace tawara::ionic
