// Cell models in plain C++. See doc/extending.md.
#pragma once

#include <functional>
#include <limits>
#include <span>
#include <string>
#include <vector>

namespace tawara {

/// A state's equation, dw/dt = source - decay w, per ms. The decay is integrated implicitly, so it may be fast.
struct Rate {
  double source = 0, decay = 0;

  /// dw/dt = (steady - w) / tau, with tau in ms.
  static constexpr Rate gate(const double steady, const double tau) { return {steady / tau, 1 / tau}; }
};

/// A cell model. As in most papers, its time is in ms, and its potential in mV or else dimensionless.
struct CellModel {
  /// The names of states and constants are made of letters, digits and _.
  struct State {
    std::string name;
    double initial = 0;
    std::string unit = "1"; ///< One in "mM" cannot start below 0.
    std::string description{};
  };
  struct Constant {
    std::string name;
    double value = 0;
    std::string unit = "1";
    std::string description{};
    double lowest = -std::numeric_limits<double>::infinity(); ///< Users cannot set less.
  };
  /// Sets the rate of each state, and returns the ionic current over the capacitance: -dV/dt without a stimulus.
  /// States and constants come in the order of their lists. It must depend on nothing but its arguments.
  using Equations = std::function<double(double potential, std::span<const double> states,
                                         std::span<const double> constants, std::span<Rate> rates)>;

  std::string name;      ///< The value of the key "Ionic model": letters, digits, _, - and '.
  std::string reference; ///< A few words for the templates, such as the paper.

  bool dimensionless = false;
  double volts_at_zero = -0.09, volts_at_one = 0.05; ///< What a dimensionless potential stands for.
  double initial_potential = 0;
  double upstroke_duration = 1; ///< Roughly, in ms, for the check of the mesh's spacing.

  std::vector<State> states;
  std::vector<Constant> constants;
  std::string calcium; ///< The state in mM that output calls calcium, if there is one.
  Equations equations;
};

/// Adds a model to the built-in ones, for the rest of the program. Call it on every rank, before run_program() and
/// while no Simulation is under way. Throws a std::runtime_error if the description has a fault.
void register_cell_model(CellModel model);

} // namespace tawara
