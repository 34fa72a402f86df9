#include "scheme.h"

#include <fmt/format.h>

#include <algorithm>

namespace tawara::ionic::cellml {
namespace {

/// Sets a and b. Both depend on the potential alone if a gate's kinetics do, whatever their form in the file.
void split_rate(Scheme::State &state, Equations &equations, const Expr slope) {
  Graph &graph = equations.graph;
  state.b = equations.rates[state.index];
  if (state.treatment.kind != Treatment::slow)
    state.a = slope != none ? slope : graph.constant(0);
  if (state.treatment.kind == Treatment::gate) {
    const Expr own = graph.input(Equations::state(state.index)), zero = graph.constant(0);
    state.b = graph.rebuild({&state.b, 1}, [&](const Expr old, const Expr e) { return old == own ? zero : e; })[0];
  }
  state.effective = state.b;
}

std::vector<std::string> describe(const Scheme &scheme, const Model &model) {
  std::vector<std::string> findings;
  for (const auto &[kind, heading] :
       {std::pair{Treatment::gate, "Gates"}, {Treatment::stiff, "Stiff states, which are stepped implicitly"}}) {
    std::vector<std::string> names;
    for (std::size_t s = 0; s < scheme.states.size(); ++s)
      if (scheme.states[s].treatment.kind == kind)
        names.push_back(model.states[s].name);
    if (!names.empty())
      findings.push_back(fmt::format("{}: {}.", heading, fmt::join(names, ", ")));
  }
  if (!scheme.suits_single_precision)
    findings.emplace_back("The equations lose too much in single precision, so they run in double precision.");
  return findings;
}

/// The slope of the current by the potential at the initial values, per ms.
double membrane_rate(const Equations &equations, const Trial &trial) {
  constexpr double change = 1e-3;
  std::vector<double> inputs = trial.beat.front().inputs;
  const double before = equations.graph.evaluate(inputs)[equations.current];
  inputs[Equations::potential] += change;
  return (equations.graph.evaluate(inputs)[equations.current] - before) / change;
}

} // namespace

std::vector<std::string> prepare_stepping(Equations equations, Model &model) {
  const auto scheme = std::make_shared<Scheme>();
  scheme->equations = std::move(equations);
  scheme->n_slots = model.n_slots;

  const Jacobian jacobian = make_jacobian(scheme->equations);
  const Trial trial = run_trial(scheme->equations, jacobian, model);
  std::vector<Expr> slopes;
  for (const Treatment &treatment : classify_states(scheme->equations, jacobian, trial, model)) {
    const int i = static_cast<int>(scheme->states.size());
    Scheme::State &state = scheme->states.emplace_back(Scheme::State{i, treatment});
    split_rate(state, scheme->equations, jacobian[i][i]);
    scheme->suits_single_precision &= !treatment.needs_double;
    model.has_coupled_states |= !treatment.coupled.empty();
    if (state.a != none)
      slopes.push_back(state.a);
    for (const int j : treatment.coupled)
      slopes.push_back(jacobian[i][j]);
  }
  scheme->suits_single_precision &= suits_single_precision(scheme->equations, trial, slopes);
  solve_stiff_states(*scheme, jacobian);

  const auto is_gate = [](const Scheme::State &state) { return state.treatment.kind == Treatment::gate; };
  const auto others = std::stable_partition(scheme->states.begin(), scheme->states.end(), is_gate);
  model.n_gates = static_cast<int>(others - scheme->states.begin());
  const Model unordered = model;
  for (std::size_t s = 0; s < scheme->states.size(); ++s) {
    model.states[s] = unordered.states[scheme->states[s].index];
    if (scheme->states[s].index == unordered.calcium_state)
      model.calcium_state = static_cast<int>(s);
  }
  model.make_population = [scheme](const PopulationSetup &setup) { return make_cells(scheme, setup); };
  std::vector<std::string> findings = describe(*scheme, model);
  if (const double rate = membrane_rate(scheme->equations, trial); rate > 50)
    findings.push_back(fmt::format(
        "The potential itself relaxes in {:.2g} s, so the time step must be shorter than that.", 1e-3 / rate));
  return findings;
}

} // namespace tawara::ionic::cellml
