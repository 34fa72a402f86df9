#pragma once

#include <string>

#include "tawara/base/simd.h"
#include "tawara/fem/assembly.h"

namespace tawara::measures {

/// The potentials that tissue causes at a few points, each a weighted sum of its own.
class Electrodes {
public:
  /// In an unbounded uniform conductor (Gima and Rudy 2002):
  /// phi(p) = 1 / (4 pi sigma_b) times the integral of sigma_i grad V . (x - p) / |x - p|^3.
  /// `extent` turns a cell's measure into a volume, and is 0 in scar. Does not communicate.
  Electrodes(const fem::Space &space, const fem::CellWeight &extent, const fem::TensorField &intracellular,
             double bath_conductivity, const std::vector<Point> &points);
  /// With weights that are yet to be set.
  Electrodes(Index n_nodes, std::size_t n_electrodes);

  /// Gives an electrode its weights, one for each owned node, times `scale`.
  void set(std::size_t electrode, std::span<const double> weights, double scale = 1);

  /// An electrode is a ball of this radius. It differs from a point only where it touches the tissue.
  static double radius(const fem::Space &space) { return space.edge_length.mean / 10; }

  /// This rank's part of each potential, in the unit of `potential`, which covers the owned nodes.
  std::vector<double> local_parts(std::span<const double> potential) const;

private:
  simd::Vector<float> weights_; ///< By block of nodes, then by electrode.
  std::vector<double> totals_;  ///< Of each electrode's weights, before rounding. Over all ranks they are zero.
  Index reference_ = 0;         ///< A node that has a weight, if any has.
};

/// The electrodes of the standard leads: the three of the limbs, then the six of the chest.
constexpr std::array standard_electrodes{"RA", "LA", "LL", "V1", "V2", "V3", "V4", "V5", "V6"};
constexpr std::size_t n_limb_electrodes = 3;

struct Lead {
  std::string name;
  std::array<double, standard_electrodes.size()> factors; ///< Of each electrode's potential.
};

/// I, II, III, aVR, aVL, aVF and V1 to V6.
std::vector<Lead> standard_leads();

} // namespace tawara::measures
