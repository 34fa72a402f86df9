#include "tawara/linear/operator.h"

#include <algorithm>

#include "multigrid_kernels.h"

namespace tawara::linear {

/// Holds either the plain matrix or the sliced one.
struct Operator::Implementation {
  const Halo &halo;
  SparseMatrix plain{};
  std::vector<double> ghosted{};
  SlicedMatrix sliced{};
  FloatVector x{}, y{};
};

Operator::Operator(const Halo &halo, SparseMatrix matrix, const bool double_precision)
    : implementation_(new Implementation{halo}) {
  Implementation &self = *implementation_;
  if (double_precision) {
    self.plain = std::move(matrix);
    self.ghosted.resize(halo.size());
    return;
  }
  self.sliced = SlicedMatrix(halo, matrix, SlicedMatrix::Shape::square);
  // A difference of two matrices may leave rows of mere rounding, whose sums are as large as their entries.
  for (const SlicedMatrix::Slice &slice : self.sliced.slices)
    std::fill_n(self.sliced.values.data() + slice.values, SlicedMatrix::height, 0.F);
  self.x = FloatVector(halo.n_owned(), halo.n_ghosts());
  self.y = FloatVector(halo.n_owned());
}
Operator::Operator(Operator &&) noexcept = default;
Operator::~Operator() = default;

void Operator::multiply(const double factor, const std::span<const double> x, const std::span<double> y) const {
  Implementation &self = *implementation_;
  const Index n = self.halo.n_owned();
  if (!self.plain.pattern) {
    kernels::narrow(1, x.first(n), self.x);
    self.sliced.multiply(1, self.x, nullptr, self.y);
    kernels::widen(factor, self.y, nullptr, y.first(n));
    return;
  }
  std::copy_n(x.begin(), n, self.ghosted.begin());
  self.halo.update(self.ghosted);
  const Pattern &pattern = *self.plain.pattern;
  for (Index row = 0; row < n; ++row) {
    double sum = 0;
    for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
      sum += self.plain.values[k] * (self.ghosted[pattern.columns[k]] - self.ghosted[row]);
    y[row] = factor * sum;
  }
}

} // namespace tawara::linear
