#include "roles.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "algebra.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::ionic::cellml {
namespace {

using Powers = std::map<std::string, double>;

bool is_voltage(const Units &units) {
  return units.powers == Powers{{"ampere", -1}, {"kilogram", 1}, {"metre", 2}, {"second", -3}};
}
bool is_time(const Units &units) { return units.powers == Powers{{"second", 1}}; }
bool is_close(const double a, const double b) { return std::abs(a - b) <= 1e-9 * std::abs(b); }

/// Lower case, without underscores.
std::string plain(const std::string &name) {
  std::string letters = text::lower(name);
  std::erase(letters, '_');
  return letters;
}
bool is_among(const std::string &name, const std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, plain(name)) != names.end();
}
bool has(const std::string &name, const std::string_view part) { return plain(name).find(part) != std::string::npos; }

bool is_named_stimulus(const Variable &variable) {
  return has(variable.name, "stim") ||
         is_among(variable.name, {"i", "ist", "iapp", "iapplied", "iext", "iexternal", "iinj", "ipulse", "japp"});
}

bool is_named_calcium(const Variable &variable) {
  return is_among(variable.name, {"cai", "cain", "cacyt", "cacyto", "camyo", "ccai", "conccai", "caiconc", "caibulk"});
}

/// A role, as the user names it.
struct Role {
  std::string_view noun, key, option, annotation;
};
constexpr Role potential_role{"potential", "Potential", "--potential", "membrane_voltage"};
constexpr Role stimulus_role{"stimulus", "Stimulus", "--stimulus", "membrane_stimulus_current"};
constexpr Role calcium_role{"calcium", "Calcium", "--calcium", "cytosolic_calcium_concentration"};

class Finder {
public:
  Finder(System &system, const CellmlRequest &request)
      : system_(system), graph_(system.graph), variables_(system.variables), request_(request) {
    survey();
  }

  Roles find() {
    find_potential();
    scale_potential();
    scale_time();
    find_stimulus();
    find_calcium();
    return roles_;
  }

private:
  void survey() {
    expanded_ = expand(system_);
    initial_.clear();
    for (const Variable &variable : variables_)
      initial_.push_back(variable.initial.value_or(0));
    has_time_ = graph_.involves([&](const int k) { return k == system_.time; });
    has_state_ = graph_.involves([&](const int k) { return is_state(variables_[k]); });
  }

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

  [[noreturn]] void fail(const Role &role, const std::string &problem, const std::vector<int> &candidates = {}) const {
    std::vector<std::string> names;
    for (const int k : candidates)
      names.push_back(full_name(variables_[k]));
    throw InputError(
        "{}: {}{}{}. Name the {} with the key \"Ionic model parameters/CellML/{}\", or in tawara cell with {}.",
        request_.file.string(), problem, names.empty() ? "" : " ", fmt::join(names, ", "), role.noun, role.key,
        role.option);
  }

  int named(const Role &role, const std::string &name) const {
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

  std::vector<int> annotated(const Role &role) const {
    return all([&](const int k) { return std::ranges::count(variables_[k].annotations, role.annotation) > 0; });
  }

  /// The state of which the variable is an affine function, or -1.
  int state_behind(const int k) {
    if (is_state(variables_[k]))
      return k;
    std::vector<int> inputs = inputs_of(graph_, expanded_[k]);
    std::erase_if(inputs, [&](const int input) { return is_constant(variables_[input]); });
    const bool is_affine =
        inputs.size() == 1 && is_state(variables_[inputs[0]]) && slope(graph_, expanded_[k], inputs[0]) != none;
    return is_affine ? inputs[0] : -1;
  }

  int potential_score(const int k) {
    const Variable &variable = variables_[k];
    const bool by_name = is_among(variable.name, {"v", "vm", "u", "e", "em", "phi", "voltage", "potential"});
    const bool is_driven = has_time_[expanded_[k]] != 0 ||
                           std::ranges::any_of(inputs_of(graph_, variable.rate),
                                               [&](const int input) { return is_named_stimulus(variables_[input]); });
    const bool in_membrane = is_among(variable.component, {"membrane", "cell", "membranepotential"});
    if (!is_voltage(variable.units) && !by_name && !(variable.units.powers.empty() && is_driven))
      return 0;
    return (is_voltage(variable.units) ? 16 : 0) + (*variable.initial < -20 ? 8 : 0) + (is_driven ? 4 : 0) +
           (by_name ? 2 : 0) + (in_membrane ? 1 : 0);
  }

  void find_potential() {
    if (states().empty())
      throw InputError("{}: there is no differential equation, so this is no cell model.", request_.file.string());
    std::string_view source = "as asked";
    std::vector<int> found;
    if (!request_.potential.empty()) {
      found = {named(potential_role, request_.potential)};
    } else if (found = annotated(potential_role); !found.empty()) {
      source = "by its annotation";
    } else {
      source = "by its units, name and equation";
      found = states().size() == 1 ? states() : best(states(), [&](const int k) { return potential_score(k); });
      // A potential that is prescribed, or follows from the charges, must not be mistaken for a gate called v or u.
      if (!found.empty() && !is_voltage(variables_[found[0]].units))
        for (const int k : all([&](const int k) { return is_voltage(variables_[k].units); }))
          if (is_among(variables_[k].name, {"v", "vm"}) && state_behind(k) < 0)
            found = {k};
    }
    if (found.empty())
      fail(potential_role, "no state looks like a membrane potential. The states are", states());
    if (found.size() > 1)
      fail(potential_role, "the membrane potential could be any of", found);
    roles_.potential = state_behind(found[0]);
    if (roles_.potential < 0)
      fail(potential_role,
           fmt::format("{} has no differential equation, which the potential of a tissue needs. The states are",
                       full_name(variables_[found[0]])),
           states());
    roles_.findings.push_back(fmt::format("The potential is {}, {}.", full_name(variables_[roles_.potential]), source));
  }

  /// Each algebraic variable that is affine in the potential, with its slope and its value at 0.
  std::vector<std::pair<int, PotentialScale>> images_of_potential() {
    std::vector<double> inputs = initial_;
    inputs[roles_.potential] = 0;
    std::vector<std::pair<int, PotentialScale>> images;
    for (const int k : system_.algebraic)
      if (state_behind(k) == roles_.potential)
        images.push_back({k,
                          {value_of(graph_, slope(graph_, expanded_[k], roles_.potential), inputs),
                           value_of(graph_, expanded_[k], inputs)}});
    return images;
  }

  void scale_potential() {
    const Variable &potential = variables_[roles_.potential];
    const bool is_small = std::abs(*potential.initial) < 5;
    const auto images = images_of_potential();
    // Some files declare u in mV, to suit tools that insist on it, and at once divide it by 1 mV.
    const bool is_disguised =
        is_small && is_close(potential.units.factor, 1e-3) && std::ranges::any_of(images, [&](const auto &image) {
          return variables_[image.first].units.powers.empty() && image.second == PotentialScale();
        });
    if (is_voltage(potential.units) && !is_disguised) {
      if (!is_close(potential.units.factor, 1e-3)) {
        roles_.potential_factor = 1e3 * potential.units.factor;
        roles_.findings.push_back(fmt::format("It is converted from {} to mV.", symbol(potential.units)));
      }
      if (const double rest = *potential.initial * roles_.potential_factor; rest > -20 || rest < -150)
        roles_.warnings.push_back(fmt::format(
            "{}: the potential starts at {:g} mV, far from a heart cell's rest. Activation times and durations "
            "assume a potential that is inside less outside.",
            potential.place, rest));
      return;
    }
    if (!is_small) {
      roles_.warnings.push_back(fmt::format("{}: the potential is in \"{}\" but starts at {:g}, so it is taken as mV.",
                                            potential.place, potential.units.name, *potential.initial));
      return;
    }

    roles_.dimensionless = true;
    roles_.scale = {request_.volts_at_one - request_.volts_at_zero, request_.volts_at_zero};
    std::string source;
    for (const auto &[k, map] : images) {
      const Units &units = variables_[k].units;
      const PotentialScale scale{map.factor * units.factor, map.offset * units.factor};
      // Driving forces are affine in the potential too, but do not rest where a cell does.
      const double rest = scale.to_volts(*potential.initial);
      if (source.empty() && is_voltage(units) && scale.factor > 0.01 && rest > -0.11 && rest < -0.04) {
        roles_.scale = scale;
        source = ", as " + full_name(variables_[k]) + " has it";
      }
    }
    roles_.findings.push_back(fmt::format("It has no dimension{}: 0 stands for {:g} mV and 1 for {:g} mV{}.",
                                          is_disguised ? ", although it is declared in mV" : "",
                                          1e3 * roles_.scale.to_volts(0), 1e3 * roles_.scale.to_volts(1), source));
  }

  void scale_time() {
    const Variable &time = variables_[system_.time];
    if (!is_time(time.units)) {
      roles_.warnings.push_back(fmt::format("{}: {} is in \"{}\", which is no unit of time. It is taken as ms.",
                                            time.place, full_name(time), time.units.name));
      return;
    }
    if (!is_close(time.units.factor, 1e-3))
      roles_.time_factor = 1e-3 / time.units.factor;
    roles_.findings.push_back(fmt::format("Time is {}, in {}{}.", full_name(time), symbol(time.units),
                                          roles_.time_factor == 1 ? "" : ", and is converted to ms"));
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
    const std::vector<int> candidates = all([&](const int k) {
      return used[k] != 0 && !is_state(variables_[k]) &&
             ((has_time_[expanded_[k]] != 0 && has_state_[expanded_[k]] == 0) ||
              (is_named_stimulus(variables_[k]) && (has_time_[expanded_[k]] != 0 || has_state_[expanded_[k]] == 0)));
    });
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

  /// Makes a variable of a piecewise function of time that is written into the potential's rate.
  void name_pulse() {
    const auto through = [&](const std::vector<char> &flags) {
      return graph_.involves([&](const int k) { return !is_state(variables_[k]) && flags[expanded_[k]] != 0; });
    };
    const std::vector<char> timed = through(has_time_), indirect = through(has_state_);
    const std::vector<char> direct = graph_.involves([&](const int k) { return is_state(variables_[k]); });
    const Expr rate = variables_[roles_.potential].rate;
    Expr pulse = none;
    for (const Expr e : graph_.parts({&rate, 1}))
      if (graph_[e].op == Op::select && timed[e] != 0 && direct[e] == 0 && indirect[e] == 0)
        pulse = e;
    if (pulse == none)
      return;
    const int index = static_cast<int>(variables_.size());
    for (const int k : states())
      variables_[k].rate = graph_.rebuild({&variables_[k].rate, 1}, [&](const Expr old, const Expr rebuilt) {
        return old == pulse ? graph_.input(index) : rebuilt;
      })[0];
    Variable variable;
    variable.component = variables_[roles_.potential].component;
    variable.name = "unnamed_stimulus";
    variable.definition = pulse;
    variables_.push_back(variable);
    system_.algebraic.push_back(index);
    survey();
  }

  void find_stimulus() {
    std::string_view source = "as asked";
    std::vector<int> found;
    if (request_.stimulus.empty()) {
      source = "by its annotation";
      found = annotated(stimulus_role);
      std::erase_if(found, [&](const int k) { return !trial(k).is_affine; });
      if (found.empty()) {
        source = "by the equations";
        name_pulse();
        found = likely_stimuli();
      }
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

  void find_calcium() {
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

  System &system_;
  Graph &graph_;
  std::vector<Variable> &variables_;
  const CellmlRequest &request_;
  std::vector<Expr> expanded_;
  std::vector<double> initial_;
  std::vector<char> has_time_, has_state_; ///< For the nodes of `expanded_`.
  Roles roles_;
};

} // namespace

std::string symbol(const Units &units) {
  if (units.powers.empty() && units.factor == 1)
    return "1";
  const std::array<std::pair<double, std::string>, 4> prefixes{{{1, ""}, {1e-3, "m"}, {1e-6, "u"}, {1e-9, "n"}}};
  for (const auto &[factor, prefix] : prefixes) {
    if (is_concentration(units) && is_close(units.factor, 1e3 * factor))
      return prefix + "M";
    if ((is_voltage(units) || is_time(units)) && is_close(units.factor, factor))
      return prefix + (is_time(units) ? "s" : "V");
  }
  return units.name;
}

std::vector<Expr> expand(System &system, const int kept) {
  Graph &graph = system.graph;
  std::vector<Expr> values(system.variables.size());
  for (int k = 0; k < std::ssize(values); ++k)
    values[k] = graph.input(k);
  const auto inline_definitions = [&](const Expr old, const Expr rebuilt) {
    return graph[old].op == Op::input ? values[graph[old].input] : rebuilt;
  };
  for (const int k : system.algebraic)
    if (k != kept)
      values[k] = graph.rebuild({&system.variables[k].definition, 1}, inline_definitions)[0];
  std::vector<Expr> expanded = values;
  for (int k = 0; k < std::ssize(values); ++k)
    if (is_state(system.variables[k]))
      expanded[k] = graph.rebuild({&system.variables[k].rate, 1}, inline_definitions)[0];
  return expanded;
}

Roles find_roles(System &system, const CellmlRequest &request) {
  std::erase_if(system.algebraic, [&](const int k) {
    Variable &variable = system.variables[k];
    if (!system.graph.is_constant(variable.definition) || !std::isfinite(system.graph[variable.definition].value))
      return false;
    variable.initial = system.graph[variable.definition].value;
    variable.definition = none;
    return true;
  });
  return Finder(system, request).find();
}

} // namespace tawara::ionic::cellml
