#pragma once

#include "tawara/base/simd.h"
#include "tawara/ionic/population.h"

namespace tawara::tissue {

/// Lets cells at rest or on the plateau sit out steps.
///
/// A block of cells keeps its ionic current for as long as that is seen to change slowly, its potential stays near
/// where it was, and no stimulus reaches it. It then catches up in one longer BDF step, so no time is lost.
class LazyCells {
public:
  static constexpr Index block_size = simd::max_lanes;
  /// The longest that a block waits, in s: short against the time constant of a resting membrane.
  static constexpr double longest_wait = 2.5e-4;

  /// Times are in s.
  struct Block {
    double waited = 0;           ///< Since its latest step.
    double allowed = 0;          ///< How long its next step may be.
    ionic::Bdf::Steps earlier{}; ///< Its latest steps.

    bool operator==(const Block &) const = default;
  };

  /// `tolerance` is how far the potential may move, and `dt` the step that the cells' history was made with.
  LazyCells(Index n_cells, double tolerance, double dt);

  /// As Population::advance. The error is that of the cells that keep pace with the tissue.
  double advance(ionic::Population &cells, const ionic::Bdf &bdf, Index begin, Index end, const double *potential,
                 const double *stimulus, double *current);

  /// Follows the archive of the cells themselves. `lazy` is null if they take every step, whose latest lengths are
  /// `steps`. A cell that waited differently from the block that it now falls in is brought into line with that.
  static void archive(LazyCells *lazy, Archive &archive, const std::string &group, const ionic::Bdf::Steps &steps,
                      ionic::Population &cells, const ionic::Model &model, Index n_cells, int bdf_order);

private:
  double tolerance_;
  std::vector<Block> blocks_;
  simd::Vector<float> potential_, current_; ///< Of each cell, at its latest step.
  std::vector<float> changes_;              ///< For each block of a call.
  std::vector<char> due_;
};

} // namespace tawara::tissue
