#pragma once

#include <utility>

#include "machine.h"

namespace tawara::ionic::cellml {

/// What becomes of the accumulator a. b and c are rows, and k and offset are numbers in the instruction.
enum class Code : std::uint8_t {
  affine,         ///< k a + offset
  scale_add,      ///< k a + b
  add_scaled,     ///< a + k b
  product,        ///< a b
  product_affine, ///< k a b + offset
  square_affine,  ///< k a a + offset
  product_add,    ///< k a b + c
  add_product,    ///< a + k b c
  triple_product, ///< a b c
  divide,         ///< a / b
  divide_into,    ///< b / a
  reciprocal,     ///< k / a
  exp,            ///< exp(k a + offset)
  log,
  sqrt,
  abs,
  less,       ///< a < b
  less_equal, ///< a <= b
  equal,      ///< a = b
  select,     ///< b if a, and else c
  call,       ///< Any other operation, of a and b.
};

constexpr int no_row = -1;

template <typename Number>
struct Instruction {
  Code code = Code::affine;
  Op op = Op::constant; ///< Of a call.
  int load = no_row;    ///< What the accumulator takes first, unless it goes on with the last result.
  int b = 0, c = 0;
  int store = no_row;
  Number k = 1, offset = -0.; ///< Only the negative zero leaves every number as it is.
};

/// A program for a machine with one accumulator. That stays in the processor's registers, so a chain of operations
/// writes no memory. The first rows are the inputs.
struct Bytecode {
  std::vector<Instruction<double>> instructions;
  int n_rows = 0;
  std::vector<std::pair<int, double>> constants; ///< Rows to fill once.
  std::vector<int> results;
};

/// For a simplified program. It may have `n_columns` further inputs, whose rows are reused once they have been read.
Bytecode assemble(const Program &program, int n_columns);

} // namespace tawara::ionic::cellml
