#include "projection.h"

#include <fmt/core.h>

#include <algorithm>

#include "multigrid_kernels.h"

namespace tawara::linear {

void Projection::guess(const FloatVector &b, FloatVector &x) const {
  x.clear();
  if (solutions_.empty())
    return;
  Row weights{};
  for (std::size_t k = 0; k < depth; ++k)
    weights[k] = kernels::inner_product(solutions_[k], b);
  mpi::reduce(matrix_.halo.comm(), MPI_SUM, weights);

  // Elimination, which passes over a solution that the newer ones span to within rounding.
  constexpr double independent = 1e-5;
  std::array<Row, depth> upper = energies_;
  Row inverses{};
  for (std::size_t k = 0; k < depth; ++k) {
    inverses[k] = upper[k][k] > independent * std::max(energies_[k][k], 1e-30) ? 1 / upper[k][k] : 0;
    for (std::size_t i = k + 1; i < depth; ++i) {
      const double factor = upper[k][i] * inverses[k];
      for (std::size_t j = i; j < depth; ++j)
        upper[i][j] -= factor * upper[k][j];
      weights[i] -= factor * weights[k];
    }
  }
  for (std::size_t k = depth; k-- > 0;) {
    for (std::size_t j = k + 1; j < depth; ++j)
      weights[k] -= upper[k][j] * weights[j];
    weights[k] *= inverses[k];
    if (weights[k] != 0)
      kernels::combine(weights[k], solutions_[k], 1, x);
  }
}

void Projection::add(const FloatVector &x) {
  allocate();
  std::rotate(solutions_.begin(), solutions_.end() - 1, solutions_.end());
  std::copy_n(x.data(), x.size(), solutions_[0].data());
  for (std::size_t i = depth - 1; i > 0; --i)
    std::copy_n(energies_[i - 1].begin(), depth - 1, energies_[i].begin() + 1);
  measure(0);
}

void Projection::archive(Archive &archive) {
  allocate();
  for (std::size_t k = 0; k < depth; ++k)
    archive.array(fmt::format("tissue/elliptic/change_{}", k), std::span(solutions_[k].data(), matrix_.halo.n_owned()));
  for (std::size_t k = 0; k < depth && archive.is_loading(); ++k)
    measure(k);
}

void Projection::allocate() {
  if (!solutions_.empty())
    return;
  product_ = FloatVector(matrix_.halo.n_owned(), matrix_.halo.n_ghosts());
  solutions_.assign(depth, product_);
}

void Projection::measure(const std::size_t index) {
  matrix_.multiply(1, solutions_[index], nullptr, product_);
  energies_[index] = {};
  for (std::size_t k = index; k < depth; ++k)
    energies_[index][k] = kernels::inner_product(solutions_[k], product_);
  mpi::reduce(matrix_.halo.comm(), MPI_SUM, energies_[index]);
}

} // namespace tawara::linear
