#pragma once

#include "tawara/linear/halo.h"
#include "tawara/linear/sparse_matrix.h"

namespace tawara::linear {

/// A matrix whose rows sum to zero, kept for its products alone.
class Operator {
public:
  /// The halo must outlive it. Without `double_precision`, products may carry the rounding of single precision.
  Operator(const Halo &halo, SparseMatrix matrix, bool double_precision);
  Operator(Operator &&) noexcept;
  ~Operator();

  /// y = factor A x, on the owned nodes. A uniform x gives exactly zero. Collective.
  void multiply(double factor, std::span<const double> x, std::span<double> y) const;

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation_;
};

} // namespace tawara::linear
