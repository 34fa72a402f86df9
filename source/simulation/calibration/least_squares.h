#pragma once

#include <functional>
#include <vector>

namespace tawara::calibration {

using Residuals = std::function<std::vector<double>(const std::vector<double> &)>;

struct Minimum {
  std::vector<double> x;
  std::vector<double> errors; ///< Standard errors. Infinite for an unknown that the residuals do not determine.
  bool has_converged = false;
};

/// Minimises the sum of the squared residuals, by MINPACK's Levenberg-Marquardt method. The unknowns are logarithms,
/// and are found to about 1e-3. One that has no effect at the start keeps its value. There must be no more of them than
/// residuals. `n_eliminated` counts further unknowns that `residuals` solves for by itself.
Minimum minimise(const Residuals &residuals, const std::vector<double> &start, int n_eliminated = 0);

} // namespace tawara::calibration
