#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <deque>
#include <limits>
#include <mutex>
#include <set>

#include "algebra.h"
#include "equations.h"
#include "roles.h"
#include "singularities.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"
#include "tawara/ionic/cellml.h"
#include "tawara/ionic/single_cell.h"
#include "tawara/ionic/variables.h"

namespace tawara::ionic {
namespace cellml {
namespace {

/// The variables that the model shows, by kind.
struct Listing {
  std::vector<int> states, constants, outputs;
};

/// The file's mathematics in our convention, still over the system's variables. Input `stimulus` is our stimulus.
struct Converted {
  int stimulus = -1;
  Expr current = none;
  std::vector<Expr> values; ///< As from expand(), with rates per ms.
};

Converted convert(System &system, const Roles &roles) {
  Graph &graph = system.graph;
  Converted converted{static_cast<int>(system.variables.size()), none, expand(system, roles.stimulus)};
  std::vector<Expr> &values = converted.values;
  for (int k = 0; k < std::ssize(values); ++k)
    if (is_state(system.variables[k])) {
      const double factor = roles.time_factor * (k == roles.potential ? roles.potential_factor : 1);
      values[k] = graph.make(Op::multiply, values[k], graph.constant(factor));
    }
  // Its rate, should time have to be a state.
  values[system.time] = graph.constant(roles.time_factor);

  Expr rate = values[roles.potential];
  if (roles.stimulus >= 0) {
    // dV/dt = -I_ion + b s, so the file's stimulus s is I_app / b, whatever its sign and units.
    const Expr b = slope(graph, rate, roles.stimulus), zero = graph.constant(0);
    const Expr ours = graph.make(Op::multiply, graph.input(converted.stimulus),
                                 graph.make(Op::select, b, graph.make(Op::divide, graph.constant(1), b), zero));
    const Expr theirs = graph.input(roles.stimulus);
    rate = substitute(graph, rate, roles.stimulus, zero);
    values = graph.rebuild(values, [&](const Expr old, const Expr rebuilt) { return old == theirs ? ours : rebuilt; });
  }
  converted.current = graph.make(Op::negate, rate);
  return converted;
}

/// Leaves out what only served the file's stimulus, and constants that have no effect.
Listing list_variables(const System &system, const Roles &roles, const Converted &converted,
                       const std::vector<int> &inputs_of_old_stimulus) {
  const Graph &graph = system.graph;
  Listing listing;
  std::vector<Expr> roots{converted.current};
  for (int k = 0; k < std::ssize(system.variables); ++k)
    if (is_state(system.variables[k]) && k != roles.potential) {
      listing.states.push_back(k);
      roots.push_back(converted.values[k]);
    }
  const std::vector<int> needed = inputs_of(graph, roots);
  std::set<int> dropped(inputs_of_old_stimulus.begin(), inputs_of_old_stimulus.end());
  if (roles.stimulus >= 0)
    for (const int k : inputs_of(graph, converted.values[roles.stimulus]))
      dropped.erase(k);
  dropped.insert(system.time);
  std::erase_if(dropped,
                [&](const int k) { return is_state(system.variables[k]) || std::ranges::binary_search(needed, k); });
  if (!dropped.contains(system.time))
    listing.states.push_back(system.time);

  const std::vector<char> is_obsolete = graph.involves([&](const int k) { return dropped.contains(k); });
  for (int k = 0; k < std::ssize(system.variables); ++k)
    if ((system.variables[k].definition != none || k == roles.stimulus) && is_obsolete[converted.values[k]] == 0) {
      listing.outputs.push_back(k);
      roots.push_back(converted.values[k]);
    }
  for (const int k : inputs_of(graph, roots))
    if (k != converted.stimulus && is_constant(system.variables[k]))
      listing.constants.push_back(k);
  return listing;
}

Equations make_equations(const System &system, const Roles &roles, const Converted &converted, const Listing &listing) {
  Equations equations;
  Graph &graph = equations.graph;
  equations.rates.resize(listing.states.size());
  std::map<int, Expr> inputs{{converted.stimulus, graph.input(Equations::stimulus)}};
  inputs[roles.potential] =
      graph.make(Op::multiply, graph.input(Equations::potential), graph.constant(1 / roles.potential_factor));
  std::vector<Expr> roots{converted.current};
  for (int k = 0; k < std::ssize(listing.states); ++k) {
    inputs[listing.states[k]] = graph.input(Equations::state(k));
    roots.push_back(converted.values[listing.states[k]]);
  }
  for (int k = 0; k < std::ssize(listing.constants); ++k)
    inputs[listing.constants[k]] = graph.input(equations.slot(k));
  for (const int k : listing.outputs)
    roots.push_back(converted.values[k]);

  std::vector<Expr> images(system.graph.size(), none);
  const auto image = [&](const Expr e) { return e == none ? none : images[e]; };
  for (const Expr e : system.graph.parts(roots)) {
    const Node node = system.graph[e];
    if (n_operands(node.op) == 0)
      images[e] = node.op == Op::input ? inputs.at(node.input) : graph.constant(node.value);
    else
      images[e] = graph.make(node.op, image(node.operands[0]), image(node.operands[1]), image(node.operands[2]));
  }
  std::ranges::transform(roots, roots.begin(), image);
  const auto first_output = roots.begin() + 1 + std::ssize(listing.states);
  equations.current = roots[0];
  equations.rates.assign(roots.begin() + 1, first_output);
  equations.outputs.assign(first_output, roots.end());
  return equations;
}

/// Our name for each listed variable. Fills in the aliases.
std::map<int, std::string> name_variables(const System &system, const Roles &roles, const Listing &listing,
                                          CellmlModel &loaded) {
  std::vector<int> listed = listing.states;
  listed.insert(listed.end(), listing.constants.begin(), listing.constants.end());
  listed.insert(listed.end(), listing.outputs.begin(), listing.outputs.end());
  std::map<std::string, std::set<int>> meanings;
  for (const int k : listed)
    meanings[system.variables[k].name].insert(k);
  std::map<int, std::string> names;
  for (const int k : listed) {
    const Variable &variable = system.variables[k];
    names[k] = meanings[variable.name].size() == 1 ? variable.name : full_name(variable);
  }

  // Without its own names, the potential "V" would be taken for a gate "v".
  names[roles.potential] = ionic::Variable::potential_name;
  listed.push_back(roles.potential);
  std::map<std::string, std::set<int>> others{{system.variables[roles.potential].name, {roles.potential}}};
  for (const int k : listed)
    for (const auto *list : {&system.variables[k].aliases, &system.variables[k].annotations})
      for (const std::string &other : *list)
        others[other].insert(k);
  for (const auto &[other, meant] : others)
    if (meant.size() == 1 && !meanings.contains(other) && other != names[*meant.begin()])
      loaded.aliases.emplace_back(other, names[*meant.begin()]);
  return names;
}

void describe_variables(const System &system, const Roles &roles, const Listing &listing, CellmlModel &loaded) {
  const std::map<int, std::string> names = name_variables(system, roles, listing, loaded);
  const auto description = [&](const int k) {
    return fmt::format("{} of the component {}. Unit: {}.", system.variables[k].name, system.variables[k].component,
                       symbol(system.variables[k].units));
  };
  Model &model = loaded.model;
  for (const int k : listing.states) {
    const Variable &variable = system.variables[k];
    const bool in_micromolar = k == roles.calcium && is_concentration(variable.units);
    if (k == roles.calcium)
      model.calcium_state = static_cast<int>(model.states.size());
    model.states.push_back(
        {names.at(k), variable.initial.value_or(0), description(k), in_micromolar ? 1e3 * variable.units.factor : 1});
  }
  for (const int k : listing.constants)
    model.constants.push_back({names.at(k),
                               model.n_slots++,
                               {*system.variables[k].initial},
                               description(k),
                               -std::numeric_limits<double>::infinity()});
  for (const int k : listing.outputs)
    model.outputs.push_back({names.at(k), description(k)});
}

/// FNV-1a, which unlike std::hash is the same everywhere.
std::uint64_t hash(const std::string_view bytes) {
  std::uint64_t sum = 0xcbf29ce484222325;
  for (const char byte : bytes)
    sum = (sum ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  return sum;
}

/// Of the current and the rates. It leaves out the values of constants, which a restart may change as keys can.
std::string fingerprint(const Equations &equations, const Model &model) {
  std::vector<std::string> names{"potential", "stimulus"};
  for (const Model::State &state : model.states)
    names.push_back(state.name);
  for (const Model::Constant &constant : model.constants)
    names.push_back(constant.name);
  std::vector<std::uint64_t> hashes;
  for (Expr e = 0; e < equations.graph.size(); ++e) {
    const Node node = equations.graph[e];
    std::vector<std::uint64_t> operands;
    for (int k = 0; k < n_operands(node.op); ++k)
      operands.push_back(hashes[node.operands[k]]);
    if (node.op == Op::add || node.op == Op::multiply)
      std::ranges::sort(operands);
    hashes.push_back(hash(node.op == Op::input ? names[node.input]
                                               : fmt::format("{} {:.12g} {}", static_cast<int>(node.op), node.value,
                                                             fmt::join(operands, " "))));
  }
  std::string all = fmt::format("{}", hashes[equations.current]);
  for (std::size_t k = 0; k < model.states.size(); ++k)
    all += fmt::format(" {} {}", model.states[k].name, hashes[equations.rates[k]]);
  return fmt::format("{:016x}", hash(all));
}

/// The time to rise by 100 mV at the steepest rate that follows a jump past the threshold, in ms and at least 1.
double upstroke_duration(const Model &model) {
  constexpr double dt = 2e-5, longest = 0.02, height = 0.1;
  Cell start = default_cell(model);
  start.potential += 0.045 / model.scale.factor;
  double steepest = 0;
  try {
    SingleCell cell(start, 1);
    const Bdf bdf(1, dt);
    for (int step = 1; step * dt < longest && steepest < 1e3 * height; ++step) {
      const double before = cell.volts();
      cell.step(bdf, step * dt, 0);
      steepest = std::max(steepest, (cell.volts() - before) / dt);
    }
  } catch (const RunError &) {
    return 1; // A run will report the divergence, with the user's constants and step.
  }
  return steepest > 0 ? 1e3 * std::clamp(height / steepest, 1e-3, longest) : 1;
}

void report(const Repairs &repairs, const Model &model, std::vector<std::string> &findings) {
  const auto add = [&](std::vector<double> potentials, const std::string_view how) {
    for (double &potential : potentials)
      potential = std::round(1e6 * potential) / 1e6 + 0.; // Not -0.
    if (!potentials.empty())
      findings.push_back(fmt::format("Quotients that are 0/0 at {:.6g}{} are {}.", fmt::join(potentials, ", "),
                                     model.dimensionless ? "" : " mV", how));
  };
  add(repairs.exact, "rewritten to have their limit there");
  add(repairs.interpolated, "interpolated there");
}

CellmlModel load(const CellmlRequest &request) {
  System system = read_system(request.file);
  const Roles roles = find_roles(system, request);
  const std::vector<int> inputs_of_old_stimulus =
      roles.stimulus < 0 ? std::vector<int>() : inputs_of(system.graph, expand(system)[roles.stimulus]);
  const Converted converted = convert(system, roles);
  const Listing listing = list_variables(system, roles, converted, inputs_of_old_stimulus);

  CellmlModel loaded{{}, {}, roles.findings, system.warnings, system.files};
  loaded.warnings.insert(loaded.warnings.end(), roles.warnings.begin(), roles.warnings.end());
  Model &model = loaded.model;
  model.name = system.name;
  model.file = request.file.string();
  model.reference = "CellML file " + request.file.filename().string();
  model.scale = roles.scale;
  model.dimensionless = roles.dimensionless;
  model.initial_potential = *system.variables[roles.potential].initial * roles.potential_factor;
  model.calcium_state = -1;
  describe_variables(system, roles, listing, loaded);
  for (const auto &[index, value] : request.constants)
    model.constants.at(index).defaults = {value};

  Equations equations = make_equations(system, roles, converted, listing);
  if (std::ranges::count(listing.states, system.time) > 0)
    loaded.findings.push_back(
        fmt::format("The equations depend on time itself, so {} is one more state. It runs on through pre-pacing.",
                    model.states.back().name));
  model.fingerprint = fingerprint(equations, model);
  report(repair_singularities(equations, model), model, loaded.findings);
  for (std::string &finding : prepare_stepping(std::move(equations), model))
    loaded.findings.push_back(std::move(finding));
  model.upstroke_duration = upstroke_duration(model);
  return loaded;
}

/// Tells a request, and the state of the files that it led to, from any other.
std::string signature(const CellmlRequest &request, const std::vector<std::filesystem::path> &files) {
  std::string all = fmt::format("{}\n{}\n{}\n{}\n{} {}", request.file.string(), request.potential, request.stimulus,
                                request.calcium, request.volts_at_zero, request.volts_at_one);
  for (const auto &[index, value] : request.constants)
    all += fmt::format(" {}={}", index, value);
  for (const std::filesystem::path &file : files) {
    std::error_code error;
    all += fmt::format(" {}", std::filesystem::is_regular_file(file, error) ? hash(text::read_bytes(file)) : 0);
  }
  return all;
}

} // namespace
} // namespace cellml

const CellmlModel &load_cellml(const CellmlRequest &request) {
  static std::mutex mutex;
  static std::deque<std::pair<std::string, CellmlModel>> cache;
  const std::scoped_lock lock(mutex);
  for (const auto &[signature, loaded] : cache)
    if (loaded.model.file == request.file.string() && signature == cellml::signature(request, loaded.files))
      return loaded;
  CellmlModel loaded = cellml::load(request);
  std::string signature = cellml::signature(request, loaded.files);
  return cache.emplace_back(std::move(signature), std::move(loaded)).second;
}

} // namespace tawara::ionic
