#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "algebra.h"
#include "role_search.h"
#include "tawara/base/error.h"

namespace tawara::ionic::cellml {
namespace {

constexpr Role potential_role{"potential", "Potential", "--potential", "membrane_voltage"};

class PotentialSearch : RoleSearch {
public:
  using RoleSearch::RoleSearch;

  void find() {
    choose();
    scale_potential();
    scale_time();
  }

private:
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

  void choose() {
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
    const bool is_asked_for = request_.volts_at_zero != CellmlRequest().volts_at_zero ||
                              request_.volts_at_one != CellmlRequest().volts_at_one;
    std::string source = is_asked_for ? ", as asked" : "";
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
};

} // namespace

void find_potential(System &system, const CellmlRequest &request, Roles &roles) {
  PotentialSearch(system, request, roles).find();
}

} // namespace tawara::ionic::cellml
