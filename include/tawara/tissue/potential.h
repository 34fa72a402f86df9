#pragma once

#include <array>

#include "tawara/base/archive.h"
#include "tawara/base/simd.h"
#include "tawara/ionic/bdf.h"

namespace tawara::tissue {

/// A potential and its history at the owned nodes, padded for SIMD.
struct Potential {
  /// The value, then the latest increments (see ionic::Bdf), of which there is always one at least.
  std::vector<simd::Vector<double>> levels;
  simd::Vector<double> slope; ///< du/dt by the formula of the latest step.

  Potential(const std::size_t n_nodes, const int bdf_order)
      : levels(std::max(bdf_order, 2), simd::Vector<double>(simd::padded(n_nodes))), slope(levels[0]) {}

  /// u_EXT. Arrays are padded like the levels.
  void extrapolate(const ionic::Bdf &bdf, std::span<double> result) const;
  /// Makes v + c the new value.
  void accept(const ionic::Bdf &bdf, std::span<const double> v, std::span<const double> c);
  /// Returns whether the archive has it. Collective.
  bool archive(Archive &archive, const std::string &name);
};

} // namespace tawara::tissue
