#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "tawara/base/units.h"

namespace tawara::ionic {

class Population;
struct PopulationSetup;

/// What the rest of the program knows of a cell model. Models count time in ms, in the units of their papers.
struct Model {
  struct Constant {
    std::string name;
    int slot = 0;                 ///< In Cell::constants.
    std::vector<double> defaults; ///< One, or one for each value of the choice "Cell type".
    std::string description;      ///< Ends with the unit.
    double lowest = 0;            ///< The least value that makes sense.
    int only_cell_type = -1;      ///< The one cell type that uses it, if the others do not.
  };
  /// A choice between forms of the equations. Its slot holds the position of the value; the first is the default.
  struct Choice {
    std::string name;
    int slot = 0;
    std::vector<std::string> values;
    std::string description;
  };
  struct State {
    std::string name;
    double initial = 0;
    std::string description;  ///< Ends with the unit.
    double output_factor = 1; ///< CSV files hold the state times this.

    /// Whether it must stay positive.
    bool is_concentration() const { return description.ends_with("mM."); }
  };
  /// A quantity that follows from the potential and the states, such as one channel's current.
  struct Output {
    std::string name;
    std::string description; ///< Ends with the unit.
  };

  std::string name, reference;
  PotentialScale scale;       ///< Of the potential in the model's equations.
  bool dimensionless = false; ///< Whether users see that potential as it is, rather than in volts.
  double initial_potential = 0;
  double upstroke_duration = 1; ///< Roughly, in ms. It sets the width of a front, and so the mesh that is needed.
  std::vector<State> states;    ///< Gates first.
  int calcium_state = 0;        ///< What output calls calcium: the cytosolic concentration, or the nearest thing to it.
  std::vector<Choice> choices;
  std::vector<Constant> constants;
  std::vector<Output> outputs;
  /// For a model that was read at run time: its file, and a hash of its equations that checkpoints compare.
  std::string file, fingerprint;

  // Filled in when the model is registered.
  int n_gates = 0, n_slots = 0;
  bool has_coupled_states = false; ///< Whether Population::advance solves for some stiff states together.
  std::function<std::unique_ptr<Population>(const PopulationSetup &)> make_population;

  /// The scale in which users give and get this model's potential.
  PotentialScale user_scale() const { return dimensionless ? scale : PotentialScale(); }
};

/// How the states of a cell are advanced over a step of the tissue.
struct Integrator {
  int method = 0; ///< In integrator_names(). The first is the tissue's own formula.
  int substeps = 1;

  bool operator==(const Integrator &) const = default;
};

/// A model with its constants and a state.
struct Cell {
  const Model *model = nullptr;
  std::vector<double> constants; ///< By slot.
  double potential = 0;          ///< In the model's own scale.
  std::vector<double> states;
  Integrator integrator{};
};

/// The model's defaults, for that position among its cell types.
Cell default_cell(const Model &model, int cell_type = 0);

/// The registered models, by name.
const std::vector<const Model *> &models();
/// Ignores case. Throws an InputError that lists the models.
const Model &find_model(const std::string &name);
const Model &register_model(Model model);

} // namespace tawara::ionic
