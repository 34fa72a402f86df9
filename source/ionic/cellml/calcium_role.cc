#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "role_search.h"

namespace tawara::ionic::cellml {
namespace {

constexpr Role calcium_role{"calcium", "Calcium", "--calcium", "cytosolic_calcium_concentration"};

bool is_named_calcium(const Variable &variable) {
  return is_among(variable.name, {"cai", "cain", "cacyt", "cacyto", "camyo", "ccai", "conccai", "caiconc", "caibulk"});
}

class CalciumSearch : RoleSearch {
public:
  using RoleSearch::RoleSearch;

  void find() {
    std::vector<int> found =
        request_.calcium.empty() ? annotated(calcium_role) : std::vector{named(calcium_role, request_.calcium)};
    std::erase_if(found, [&](const int k) { return !is_state(variables_[k]) || k == roles_.potential; });
    if (found.empty() && !request_.calcium.empty())
      fail(calcium_role, fmt::format("\"{}\" is not a state besides the potential", request_.calcium));
    if (found.empty())
      found = best(states(), [&](const int k) { return k == roles_.potential ? 0 : calcium_score(k); });
    // Where free calcium is solved for, the states with a similar name are totals or other pools.
    if (found.empty() ||
        (request_.calcium.empty() && !is_named_calcium(variables_[found[0]]) && annotated(calcium_role) != found))
      for (const int k : system_.algebraic)
        if (is_named_calcium(variables_[k]) && has_state_[expanded_[k]] != 0 && state_behind(k) < 0) {
          roles_.findings.push_back(
              fmt::format("Calcium is no state: ask for the output {} instead.", full_name(variables_[k])));
          return;
        }
    if (found.empty())
      return;
    roles_.calcium = found[0];
    roles_.findings.push_back(fmt::format("Calcium is {}.", full_name(variables_[found[0]])));
  }

private:
  int calcium_score(const int k) const {
    const Variable &variable = variables_[k];
    if (is_named_calcium(variable))
      return 4;
    if (is_among(variable.name, {"ca", "calcium", "ci", "cac", "cab", "cabulk"}))
      return is_concentration(variable.units) ? 3 : 0;
    // Free calcium rests near 0.1 µM, far below that in the stores or on the buffers.
    const bool is_free = is_concentration(variable.units) && *variable.initial * variable.units.factor < 1e-3;
    if (!is_free || !plain(variable.name).starts_with("ca"))
      return 0;
    return plain(variable.name).starts_with("cai") ? 2 : 1;
  }
};

} // namespace

void find_calcium(System &system, const CellmlRequest &request, Roles &roles) {
  CalciumSearch(system, request, roles).find();
}

} // namespace tawara::ionic::cellml
