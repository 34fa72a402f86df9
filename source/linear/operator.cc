#include "tawara/linear/operator.h"

#include <algorithm>

namespace tawara::linear {

struct Operator::Implementation {
  const Halo &halo;
  SparseMatrix matrix;
  std::vector<double> x;
};

Operator::Operator(const Halo &halo, SparseMatrix matrix, bool /*double_precision*/)
    : implementation_(new Implementation{halo, std::move(matrix), std::vector<double>(halo.size())}) {}
Operator::Operator(Operator &&) noexcept = default;
Operator::~Operator() = default;

void Operator::multiply(const double factor, const std::span<const double> x, const std::span<double> y) const {
  auto &[halo, matrix, ghosted] = *implementation_;
  std::copy_n(x.begin(), halo.n_owned(), ghosted.begin());
  halo.update(ghosted);
  const Pattern &pattern = *matrix.pattern;
  for (Index row = 0; row < halo.n_owned(); ++row) {
    double sum = 0;
    for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
      sum += matrix.values[k] * (ghosted[pattern.columns[k]] - ghosted[row]);
    y[row] = factor * sum;
  }
}

} // namespace tawara::linear
