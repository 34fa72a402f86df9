#pragma once

#include "tawara/fem/assembly.h"
#include "tawara/fem/cell_gradients.h"
#include "tawara/measures/beats.h"

/// What the beats of neighbouring nodes tell together.
namespace tawara::measures {

/// In s. Activations within one cell that lie further apart belong to different waves, or to two sides of a block.
constexpr double longest_passage = 0.03;

/// A weighted sum of gradients of the arrival time.
struct Slowness {
  Point sum;
  double size = 0; ///< The sum of their lengths.
  double weight = 0;

  void add(const Slowness &other, const double factor = 1) {
    sum += factor * other.sum;
    size += factor * other.size;
    weight += factor * other.weight;
  }
  /// None without weight, where fronts collide or spread from a point, and where tissue fires all at once.
  std::optional<Point> velocity() const;
};

/// A cell's part, from the arrival times at its corners. It has no weight unless one wave passed all of them.
Slowness cell_slowness(const fem::CellGradients &gradients, Index cell, std::span<const double> times);

/// The velocity at each owned node, or zero, from its arrival time or `never`. The gradient is averaged over the
/// conducting cells around the node, and then over `smoothing` more layers of them. Collective.
std::vector<Point> conduction_velocities(const fem::Space &space, const fem::CellWeight &conducts,
                                         std::vector<double> times, int smoothing);

/// Sorts the beats of the nodes into waves: a node that one wave missed has its next beat in the wave that brought it.
class Waves {
public:
  /// The space and the tracker of its owned nodes must outlive it.
  Waves(const fem::Space &space, fem::CellWeight conducts, const BeatTracker &tracker);

  /// For each owned node, which of its beats is in the next wave; -1 for none. Nothing after the last. Collective.
  std::optional<std::vector<int>> next();

private:
  const fem::Space &space_;
  fem::CellWeight conducts_;
  const BeatTracker &tracker_;
  std::vector<int> n_used_;
};

} // namespace tawara::measures
