#pragma once

#include "tawara/fem/mass.h"
#include "tawara/ionic/tableau.h"
#include "tawara/linear/solver_settings.h"
#include "tawara/tissue/bidomain_settings.h"

namespace tawara::tissue {

/// How the equations are solved: the subsections "Time solver", "Linear solver" and "Preconditioner", and the mass
/// matrix.
struct Scheme {
  enum class Precision { mixed, full };

  double initial_time = 0, final_time = 0.15, dt = 5e-5;
  int bdf_order = 2;
  /// For the potential: these two, and then each of ionic::tableaux().
  static constexpr int bdf = 0, crank_nicolson = 1;
  int method = bdf;
  Precision precision = Precision::mixed;
  fem::Mass mass = fem::Mass::consistent;
  linear::SolverSettings solver;
  BidomainSettings bidomain;

  struct {
    bool enabled = false;
    double tolerance = 5e-5, longest = 1e-3;
  } adaptive;
  struct {
    bool enabled = false;
    double tolerance = 1e-4;
  } lazy;
  bool stop_when_activated = false;

  /// Declares them in `parent`.
  void declare(parameters::Section &parent);
  const parameters::Section *time_section = nullptr, *space_section = nullptr;

  /// After reading: refuses times that do not fit together, and warns of keys that have no effect.
  void check() const;
  /// Single precision holds a potential to a few nV.
  bool needs_double_precision() const { return precision == Precision::full || solver.potential_tolerance < 1e-9; }
  /// Null unless the method is explicit.
  const ionic::Tableau *tableau() const {
    return method > crank_nicolson ? &ionic::tableaux().at(method - crank_nicolson - 1) : nullptr;
  }
  /// Such as "BDF2, steps of 0.05 ms to 150 ms".
  std::string description() const;
  /// How many steps of dt reach the final time.
  GlobalIndex n_steps(double start) const;
  GlobalIndex n_steps() const { return n_steps(initial_time); }
};

} // namespace tawara::tissue
