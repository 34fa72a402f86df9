#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "tawara/ionic/cellml_settings.h"
#include "tawara/ionic/variables.h"
#include "tawara/parameters/section.h"

namespace tawara::ionic {

/// The subsections "Time solver 0D", "Applied current 0D" and "Output 0D".
struct PacingSettings {
  double time_step = 1e-4;
  std::vector<double> initial_times{0}, durations{1e-3}, amplitudes{50};
  double period = 1;
  bool write_csv = true;
  std::string csv_name = "ionic_model_0d.csv";
  int save_every = 1;
  double first_saved_time = 0;
  bool shift_time = true;
  const parameters::Section *section = nullptr;

  /// Declares them in "Ionic model parameters".
  void declare(parameters::Section &parent);
  /// Roughly the size of the CSV file of that many seconds of pacing; 0 if there is none.
  double csv_bytes(const Model &model, double duration) const;
};

/// A volume's key "Ionic model" and its subsection "Ionic model parameters".
struct Settings {
  double calcium_factor = 1;
  bool write_tissue_csv = false;
  std::string tissue_csv_name = "ionic_model.csv";
  PacingSettings pacing;

  /// Declares them in the volume's subsection.
  void declare(parameters::Section &volume);

  /// Like all that follows, it throws an InputError if the model is a file that cannot be used.
  const Model &chosen_model() const { return is_cellml() ? cellml_.load().model : *models().at(model_); }
  /// Other names of that model's variables.
  const Aliases &aliases() const;
  /// The files that the model comes from; none if they cannot be read.
  std::vector<std::filesystem::path> model_files() const;
  /// The chosen model with the user's constants and initial state; the first of its types if the user asks for all.
  /// Warns of keys that have no effect.
  Cell make_cell() const;
  /// With "Cell type = All", the cells of the other types, and otherwise none.
  std::vector<Cell> make_other_cells() const;
  /// With "Cell type = All", the position of the type at a transmural coordinate (0 is the endocardium).
  int cell_type_at(double transmural) const;
  /// Whether the user asks to linearise the chosen model's I_ion in the potential.
  bool implicit_current() const;

private:
  /// One model's keys, in the order of its description. A constant is empty while it follows the cell type.
  struct ModelValues {
    std::vector<int> choices;
    std::vector<double> constants;
    std::vector<std::optional<double>> constants_by_type;
    double potential = 0;
    std::vector<double> states;
  };

  static void declare_model(const Model &model, ModelValues &values, parameters::Section &keys);
  bool is_cellml() const { return model_ == static_cast<int>(values_.size()); }
  int chosen_type() const;
  bool has_all_types() const;
  Cell make_cell(int type) const;
  Cell make_built_in_cell(int type) const;
  void warn_of_idle_keys(int cell_type) const;

  int model_ = 0; ///< In models(), or their number for CellML.
  std::vector<ModelValues> values_;
  CellmlSettings cellml_;
  Integrator integrator_;
  bool implicit_current_ = false;
  double endocardium_tolerance_ = 0.01, epicardium_tolerance_ = 0.01;
  double ischemic_threshold_ = 0.1;
  const parameters::Section *section_ = nullptr;
};

/// The cell after `duration` seconds of the pacing that the settings describe. If they ask for it and `directory` is
/// not empty, writes the CSV file there, with `suffix` before its extension. Does not communicate.
/// With a duration of 0 it only warns of pacing keys that were changed in vain.
Cell prepace(const Settings &settings, Cell cell, double duration, int bdf_order,
             const std::filesystem::path &directory, const std::string &suffix);

} // namespace tawara::ionic
