#pragma once

#include "tawara/parameters/section.h"

namespace tawara::linear {

/// The subsections "Linear solver" and "Preconditioner". The keys' descriptions say what each member means.
struct SolverSettings {
  enum class Solver { cg, gmres, bicgstab, fgmres };
  enum class Preconditioner { automatic, amg, block_jacobi, additive_schwarz, none };

  struct Gmres {
    bool right_preconditioning = true;
    int max_vectors = 1000;
    bool default_residual = true;
    bool reorthogonalize = false;
  };
  struct Bicgstab {
    bool exact_residual = true;
    double breakdown = 1e-10;
  };
  struct Amg {
    bool elliptic = true;
    bool higher_order = false;
    int cycles = 1;
    bool w_cycle = false;
    double aggregation_threshold = 1e-4;
    bool constant_modes = false;
    int smoother_sweeps = 2;
    int smoother_overlap = 0;
    std::string smoother = "Chebyshev";
    std::string coarse_solver = "Amesos-KLU";
    bool output_details = false;
  };
  struct Schwarz {
    enum class Inner { sor, ssor, block_sor, block_ssor, ilu, ilut };
    Inner inner = Inner::sor;
    int overlap = 0;
    int block_size = 1;
    double omega = 1;
    double min_diagonal = 0;
    int sweeps = 1;
    double fill = 0;
    double drop_threshold = 0;
    double absolute_threshold = 0;
    double relative_threshold = 1;
  };

  Solver solver = Solver::gmres;
  Preconditioner preconditioner = Preconditioner::automatic;
  int max_iterations = 1000;
  double tolerance = 1e-10;
  double reduction = 0;
  double potential_tolerance = 1e-6; ///< In volts.
  bool log_history = false;
  int log_frequency = 1;
  Gmres gmres;
  Bicgstab bicgstab;
  int fgmres_basis_size = 500;
  Amg amg;
  Schwarz schwarz;

  /// Declares both subsections in `parent`. Only the tissue has "Potential tolerance".
  void declare(parameters::Section &parent, bool for_tissue = false);
  /// Warns of each key that the user changed and that has no effect with the chosen solver and preconditioner. The
  /// tuned solver heeds only "Potential tolerance" and "Maximum number of iterations".
  void warn_about_unused(bool tuned_solver_in_use) const;
  Solver solver_in_use() const { return preconditioner == Preconditioner::automatic ? Solver::cg : solver; }

  const parameters::Section *parent_section = nullptr;
  bool has_potential_tolerance = false;
};

} // namespace tawara::linear
