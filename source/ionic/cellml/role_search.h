#pragma once

#include <algorithm>
#include <string_view>

#include "roles.h"

namespace tawara::ionic::cellml {

/// A role, as the user names it.
struct Role {
  std::string_view noun, key, option, annotation;
};

/// Lower case, without underscores.
std::string plain(const std::string &name);
bool is_among(const std::string &name, std::initializer_list<std::string_view> names);
bool is_named_stimulus(const Variable &variable);

/// What the searches for each role share.
class RoleSearch {
public:
  RoleSearch(System &system, const CellmlRequest &request, Roles &roles)
      : system_(system), graph_(system.graph), variables_(system.variables), request_(request), roles_(roles) {
    survey();
  }

protected:
  /// Call it again when the equations change.
  void survey();

  template <typename Predicate>
  std::vector<int> all(const Predicate &wanted) const {
    std::vector<int> found;
    for (int k = 0; k < std::ssize(variables_); ++k)
      if (wanted(k))
        found.push_back(k);
    return found;
  }
  std::vector<int> states() const {
    return all([&](const int k) { return is_state(variables_[k]); });
  }

  /// Those with the highest score, if that is positive.
  template <typename Score>
  static std::vector<int> best(const std::vector<int> &candidates, const Score &score) {
    std::vector<int> found;
    int highest = 1;
    for (const int k : candidates) {
      const int points = score(k);
      if (points > highest)
        found.clear();
      if (points >= highest)
        found.push_back(k);
      highest = std::max(highest, points);
    }
    return found;
  }

  [[noreturn]] void fail(const Role &role, const std::string &problem, const std::vector<int> &candidates = {}) const;
  int named(const Role &role, const std::string &name) const;
  std::vector<int> annotated(const Role &role) const;
  /// The state of which the variable is an affine function, or -1.
  int state_behind(int k);

  System &system_;
  Graph &graph_;
  std::vector<Variable> &variables_;
  const CellmlRequest &request_;
  Roles &roles_;
  std::vector<Expr> expanded_;
  std::vector<double> initial_;
  std::vector<char> has_time_, has_state_; ///< For the nodes of `expanded_`.
};

/// Also finds the scales of the potential and of time.
void find_potential(System &system, const CellmlRequest &request, Roles &roles);
/// These need the potential.
void find_stimulus(System &system, const CellmlRequest &request, Roles &roles);
void find_calcium(System &system, const CellmlRequest &request, Roles &roles);

} // namespace tawara::ionic::cellml
