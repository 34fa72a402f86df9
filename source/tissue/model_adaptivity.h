#pragma once

#include "tawara/base/archive.h"
#include "tawara/fem/cell_gradients.h"
#include "tawara/fibers/field.h"
#include "tawara/linear/operator.h"
#include "tawara/tissue/scheme.h"
#include "tawara/tissue/volume.h"

namespace tawara::tissue {

/// Keeps the E of a bidomain step only on marked cells, so that the others are a monodomain (Mirabella, Nobile and
/// Veneziani 2011). The marked cells are those that would drop the most flux. Everything here is collective.
class ModelAdaptivity {
public:
  /// The arguments must outlive it, but for the fibres. `share` is 1 / (1 + lambda).
  ModelAdaptivity(const fem::Space &space, const Volumes &volumes, const fibers::Field &fibers, const Scheme &scheme,
                  double share);

  /// Counts a step, and returns whether the cells are to be chosen before it.
  bool begin_step();
  /// Chooses the cells by the tissue's part of phi.
  void mark(std::span<const double> phi);
  /// E on the marked cells; null while no rank has any.
  const linear::Operator *defect() const { return defect_ ? &*defect_ : nullptr; }
  /// The share of the bidomain cells that was marked, as a mean over the steps so far.
  double mean_marked_share() const { return n_steps_ > 0 ? summed_shares_ / n_steps_ : 0; }

  void archive(Archive &archive);

private:
  Tensor tensor_at_centre(Index cell) const;
  double least_flux(Index cell) const;
  std::vector<double> quiet_spreads() const;
  std::vector<double> squared_fluxes() const;
  std::vector<char> choose_cells() const;
  void assemble(std::vector<char> marked);

  const fem::Space &space_;
  const Volumes &volumes_;
  const Scheme &scheme_;
  fibers::Field fibers_;
  fem::TensorField tensor_; ///< Of E.
  fem::CellGradients gradients_;
  std::vector<double> quiet_spreads_;

  std::vector<double> phi_; ///< What the cells were chosen by, with ghosts. It stands for them in checkpoints.
  int age_;                 ///< The steps since then.
  std::vector<char> marked_;
  std::optional<linear::Operator> defect_;
  double marked_share_ = 0, summed_shares_ = 0, n_steps_ = 0;
};

} // namespace tawara::tissue
