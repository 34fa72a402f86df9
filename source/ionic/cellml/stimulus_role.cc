#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "algebra.h"
#include "role_search.h"
#include "tawara/base/text.h"

namespace tawara::ionic::cellml {
namespace {

constexpr Role stimulus_role{"stimulus", "Stimulus", "--stimulus", "membrane_stimulus_current"};

class StimulusSearch : RoleSearch {
public:
  using RoleSearch::RoleSearch;

  void find() {
    choose();
    if (text::lower(request_.stimulus) == "none")
      return;
    const Expr rate = expand(system_, roles_.stimulus)[roles_.potential];
    if (std::ranges::count(inputs_of(graph_, rate), system_.time) > 0)
      roles_.warnings.push_back(fmt::format(
          "{}: the rate of the potential still depends on time. If that is a pulse of the file, it fires in every "
          "cell: name it as the Stimulus, or set its amplitude to 0.",
          variables_[roles_.potential].place));
  }

private:
  void choose() {
    std::string_view source = "as asked";
    std::vector<int> found;
    if (request_.stimulus.empty()) {
      source = "by its annotation";
      found = annotated(stimulus_role);
      std::erase_if(found, [&](const int k) { return !trial(k).is_affine; });
      if (found.empty()) {
        source = "by the equations";
        name_pulse({variables_[roles_.potential].rate});
        found = likely_stimuli();
      }
      if (found.empty() && name_pulse(currents()))
        found = likely_stimuli();
    } else if (text::lower(request_.stimulus) != "none") {
      found = {named(stimulus_role, request_.stimulus)};
      if (!trial(found[0]).is_affine)
        fail(stimulus_role, fmt::format("{} is not a term of the rate of {}, so it cannot be the stimulus",
                                        full_name(variables_[found[0]]), full_name(variables_[roles_.potential])));
    }
    if (found.size() > 1)
      fail(stimulus_role, "the stimulus could be \"none\" or any of", found);
    if (found.empty()) {
      roles_.findings.emplace_back("No stimulus of the file is replaced. Ours is added to the potential's rate.");
      return;
    }
    roles_.stimulus = found[0];
    const Variable &stimulus = variables_[found[0]];
    const Expr factor = slope(graph_, expand(system_, found[0])[roles_.potential], found[0]);
    roles_.findings.push_back(
        fmt::format("The stimulus is {}, {}. Ours replaces it: {} is {:.6g} {} there.", full_name(stimulus), source,
                    roles_.dimensionless ? "1000 /s" : "1 V/s",
                    1 / (value_of(graph_, factor, initial_) * roles_.time_factor * roles_.potential_factor),
                    symbol(stimulus.units)));
  }

  /// How the equations look with a variable for the stimulus.
  struct Trial {
    bool is_affine = false; ///< Whether the potential's rate is affine in it, and it has an effect there.
    bool is_added = false;  ///< Whether the factor is a constant, too.
    int n_timed = 0;        ///< The rates that still involve time.
  };

  Trial trial(const int k) {
    if (is_state(variables_[k]) || k == system_.time)
      return {};
    const std::vector<Expr> rates = expand(system_, k);
    const Expr factor = slope(graph_, rates[roles_.potential], k);
    if (factor == none || !std::isnormal(value_of(graph_, factor, initial_)))
      return {};
    const std::vector<char> has_time = graph_.involves([&](const int input) { return input == system_.time; });
    return {true,
            std::ranges::all_of(inputs_of(graph_, factor), [&](const int c) { return is_constant(variables_[c]); }),
            static_cast<int>(std::ranges::count_if(states(), [&](const int s) { return has_time[rates[s]] != 0; }))};
  }

  /// For each variable, whether the expression uses it, at first hand or through definitions.
  std::vector<char> used_by(const Expr e) const {
    std::vector<char> used(variables_.size());
    const auto mark = [&](const Expr user) {
      if (user != none)
        for (const int k : inputs_of(graph_, user))
          used[k] = 1;
    };
    mark(e);
    for (auto k = system_.algebraic.rbegin(); k != system_.algebraic.rend(); ++k)
      if (used[*k] != 0)
        mark(variables_[*k].definition);
    return used;
  }

  /// Pulses in time come before what only has the name. Of a pulse and its multiples, the one that all rates share.
  std::vector<int> likely_stimuli() {
    const std::vector<char> used = used_by(variables_[roles_.potential].rate);
    std::vector<int> candidates = all([&](const int k) {
      return used[k] != 0 && !is_state(variables_[k]) &&
             ((has_time_[expanded_[k]] != 0 && has_state_[expanded_[k]] == 0) ||
              (is_named_stimulus(variables_[k]) && (has_time_[expanded_[k]] != 0 || has_state_[expanded_[k]] == 0)));
    });
    // A total current "I" that holds the pulse is not the pulse.
    const auto has_state = [&](const int k) { return has_state_[expanded_[k]] != 0; };
    if (std::ranges::any_of(candidates, [&](const int k) {
          return !has_state(k) && has_time_[expanded_[k]] != 0 && trial(k).is_added;
        }))
      std::erase_if(candidates, has_state);
    std::vector<int> found = best(candidates, [&](const int k) {
      const Trial result = trial(k);
      const int untimed = static_cast<int>(variables_.size()) - result.n_timed;
      return result.is_added ? 4 * untimed + 2 * has_time_[expanded_[k]] + (is_named_stimulus(variables_[k]) ? 1 : 0)
                             : 0;
    });
    for (const int outer : std::vector(found)) {
      const std::vector<char> inner = used_by(variables_[outer].definition);
      std::erase_if(found, [&](const int k) { return inner[k] != 0; });
    }
    return found;
  }

  /// The definitions that the potential's rate uses and that depend on states.
  std::vector<Expr> currents() const {
    const std::vector<char> used = used_by(variables_[roles_.potential].rate);
    std::vector<Expr> definitions;
    for (const int k : system_.algebraic)
      if (used[k] != 0 && has_state_[expanded_[k]] != 0)
        definitions.push_back(variables_[k].definition);
    return definitions;
  }

  /// Makes a variable of a piecewise function of time that is written into these expressions, if there is one.
  bool name_pulse(const std::vector<Expr> &roots) {
    const auto through = [&](const std::vector<char> &flags) {
      return graph_.involves([&](const int k) { return !is_state(variables_[k]) && flags[expanded_[k]] != 0; });
    };
    const std::vector<char> timed = through(has_time_), indirect = through(has_state_);
    const std::vector<char> direct = graph_.involves([&](const int k) { return is_state(variables_[k]); });
    Expr pulse = none;
    for (const Expr e : graph_.parts(roots))
      if (graph_[e].op == Op::select && timed[e] != 0 && direct[e] == 0 && indirect[e] == 0)
        pulse = e;
    if (pulse == none)
      return false;
    const int index = static_cast<int>(variables_.size());
    const auto replace_in = [&](Expr &e) {
      const Expr before = e;
      e = graph_.rebuild({&before, 1}, [&](const Expr old, const Expr rebuilt) {
        return old == pulse ? graph_.input(index) : rebuilt;
      })[0];
      return e != before;
    };
    for (const int k : states())
      replace_in(variables_[k].rate);
    auto first_user = system_.algebraic.end();
    for (auto k = system_.algebraic.begin(); k != system_.algebraic.end(); ++k)
      if (has_state_[expanded_[*k]] != 0 && replace_in(variables_[*k].definition))
        first_user = std::min(first_user, k);
    Variable variable;
    variable.component = variables_[roles_.potential].component;
    variable.name = "unnamed_stimulus";
    variable.definition = pulse;
    variables_.push_back(variable);
    system_.algebraic.insert(first_user, index);
    survey();
    return true;
  }
};

} // namespace

void find_stimulus(System &system, const CellmlRequest &request, Roles &roles) {
  StimulusSearch(system, request, roles).find();
}

} // namespace tawara::ionic::cellml
