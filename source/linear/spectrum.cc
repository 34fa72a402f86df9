#include "spectrum.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace tawara::linear {

/// By bisection: as many eigenvalues lie below a shift as the shifted matrix has negative pivots.
double Tridiagonal::eigenvalue(const std::size_t place) const {
  double low = 0, high = 0;
  for (const Row &row : rows_)
    high += row.diagonal;
  for (int step = 0; step < 50; ++step) {
    const double shift = (low + high) / 2;
    std::size_t n_below = 0;
    double pivot = 1;
    for (const auto &[diagonal, coupling] : rows_) {
      pivot = diagonal - shift - coupling * coupling / (pivot != 0 ? pivot : 1e-100);
      n_below += pivot < 0 ? 1 : 0;
    }
    (n_below >= place ? high : low) = shift;
  }
  return high;
}

std::vector<double> noise(const Halo &halo) {
  std::mt19937 generator(1 + mpi::rank(halo.comm()));
  std::vector<double> values(halo.n_owned());
  for (double &value : values)
    value = std::ldexp(static_cast<double>(generator()), -31) - 1;
  return values;
}

} // namespace tawara::linear
