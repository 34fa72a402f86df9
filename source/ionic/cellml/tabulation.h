#pragma once

#include "machine.h"
#include "tawara/ionic/voltage_table.h"

namespace tawara::ionic::cellml {

/// The costly parts of a program that depend on the potential alone.
struct Tabulation {
  static constexpr unsigned width = simd::max_lanes;

  Program formulas;                 ///< A result for each column, from the potential as its one input.
  std::vector<VoltageTable> tables; ///< Each has `width` columns, and the last has the rest.
};

/// Takes those parts out of the program, where column j becomes input n_inputs + j.
Tabulation tabulate(Program &program);

} // namespace tawara::ionic::cellml
