#pragma once

#include <memory>
#include <vector>

#include "expression.h"
#include "tawara/ionic/population.h"

namespace tawara::ionic::cellml {

/// What to compute for each cell. Constants that all cells share are already numbers in the graph.
struct Program {
  Graph graph;
  int n_inputs = 0;
  std::vector<Expr> results;
  /// The input that is a potential in mV, or -1. In mixed arithmetic, what depends on it alone is tabulated.
  int potential = -1;
};

/// Evaluates a program for a tile of cells at a time.
///
/// An input or a result is a row of tile_size() numbers, aligned for SIMD: float in mixed arithmetic and double in the
/// others. Rows keep their addresses, and a run leaves the inputs as they were.
class Machine {
public:
  virtual ~Machine() = default;

  /// 1 in scalar arithmetic, and otherwise a multiple of simd::max_lanes.
  virtual std::size_t tile_size() const = 0;
  virtual void *input(int number) = 0;
  virtual const void *result(int number) const = 0;
  /// For the first n cells. Unless the arithmetic is scalar, n is a multiple of simd::max_lanes.
  virtual void run(std::size_t n) = 0;
};

std::unique_ptr<Machine> compile(const Program &program, Arithmetic arithmetic);

} // namespace tawara::ionic::cellml
