// The manufactured problems of Pathmanathan and Gray, Int J Numer Method Biomed Eng 30 (2014) 525.
#pragma once

#include <string>

#include "tawara/tissue/scheme.h"

namespace tawara::test {

/// The errors of one potential.
struct Errors {
  double e0 = 0;       ///< The largest L2 error over time.
  double e1 = 0;       ///< The integral of the H1 error over time, by the trapezoidal rule.
  double e1_start = 0; ///< The term of that sum at t = 0.
  double last = 0;     ///< The L2 error at the end.
};

struct Problem {
  enum class Kind { monodomain, bidomain, bath };
  struct Result {
    Errors V, phi;
  };

  int dimension = 3;
  bool simplices = false;
  int degree = 1, n_cells = 4, bdf_order = 2, n_steps = 10; ///< Cells are counted along a side of the tissue.
  double end = 1;
  tissue::Scheme::Precision precision = tissue::Scheme::Precision::full;
  std::string method = "BDF";
  Kind kind = Kind::monodomain;
  tissue::BidomainSettings::Method solver = tissue::BidomainSettings::Method::automatic;
  /// Otherwise it starts as a run does, as if nothing had changed before t = 0.
  bool exact_history = true;
  /// Not in the paper: a sigma_e that is no multiple of sigma_i, but leaves the bidomain solution in 2D and 3D as it
  /// is.
  bool unequal_anisotropy = false;

  /// Collective.
  Result errors() const { return solve(true); }
  /// Takes far less time, and finds only Errors::last.
  Result last_errors() const { return solve(false); }
  double error() const { return last_errors().V.last; }

private:
  Result solve(bool at_every_step) const;
};

} // namespace tawara::test
