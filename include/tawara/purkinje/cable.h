#pragma once

#include <functional>
#include <memory>
#include <span>

#include "tawara/base/mpi.h"
#include "tawara/base/numbered_archive.h"
#include "tawara/purkinje/network.h"

namespace tawara::purkinje {

/// The cable equation on a network, by the method of Lange et al. (2015): cubic Hermite elements, a cell on each side
/// of each node's gap junction (a ghost point), and a backward Euler step of diffusion after the cells' step.
///
/// The ranks share the cells, which are most of the work. Each solves the whole diffusion step, so results do not
/// depend on their number. Potentials are in volts, and arrays cover the whole network. Everything is collective.
class Cable {
public:
  /// `mixed` has single precision in the cells only.
  enum class Precision { mixed, full, single };

  /// A node that loses the current conductance (V - outside), which is implicit in V.
  struct Terminal {
    Index node = 0;
    double conductance = 0; ///< S.
  };

  /// The network must outlive the cable.
  Cable(MPI_Comm comm, const Network &network, double dt, Precision precision,
        const std::vector<Terminal> &terminals = {});
  ~Cable();

  /// Takes a step that ends at `time`. `stimulus` is I_app at the nodes in V/s, or empty. `outside` has a potential for
  /// each terminal. Throws a RunError if the potential diverges.
  void advance(double time, std::span<const double> stimulus = {}, std::span<const double> outside = {});

  /// At the nodes.
  std::vector<double> potential() const;
  double potential(Index node) const;
  /// dV/ds at a side, with s leaving the node along the element.
  double slope(Index side) const;

  /// Starts from other values. Slopes that would not balance the currents at a node are adjusted.
  void set_potential(const std::function<double(Index node)> &value, const std::function<double(Index side)> &slope);
  /// Likewise for a state of the cells of a region.
  void set_state(int region, int state, const std::function<double(Index side)> &value);

  /// In groups whose names start with "purkinje".
  void archive(NumberedArchive &archive);

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation_;
};

} // namespace tawara::purkinje
