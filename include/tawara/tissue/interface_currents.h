#pragma once

#include "tawara/tissue/membrane.h"

namespace tawara::tissue {

/// Passes each volume's ionic current through that volume's own mass matrix M_i.
///
/// With v_i the potential after volume i's reaction, and v that of the volume that holds each node,
/// sum M_i v_i = M v + sum M_i (v_i - v). The last sum lives along the interfaces, and enters diffusion as a load.
class InterfaceCurrents {
public:
  /// `mass_weight` and `kind` are those of M. The space and the membrane must outlive this. Collective.
  InterfaceCurrents(const fem::Space &space, const Volumes &volumes, const Membrane &membrane,
                    const fem::CellWeight &mass_weight, fem::Mass kind);

  /// The load after a step of the membrane. Collective.
  const linear::SparseVector &load(std::span<const double> v);

private:
  struct Entry {
    Index row; ///< A position in the load.
    Index column;
    double mass;
  };
  struct Visitor {
    const Membrane::Part *part;
    std::vector<Entry> entries;
  };

  const linear::Halo &halo_;
  std::vector<Visitor> visitors_;
  std::vector<double> jumps_; ///< Zero between uses, except for the ghosts.
  linear::SparseVector load_;
};

} // namespace tawara::tissue
