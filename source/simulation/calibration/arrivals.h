#pragma once

#include "tawara/fem/point_location.h"
#include "tawara/measures/activation.h"

namespace tawara::calibration {

/// A level in V that every upstroke crosses steeply.
constexpr double upstroke_level = -0.03;

/// Activation times at a few points. Unlike the map's, those by the largest slope also fall between the steps, so that
/// they change smoothly with the conductivities.
class Arrivals {
public:
  using Method = measures::ActivationSettings::Method;

  /// `level` is in the potential's own unit. With the largest slope, it only says which nodes were excited.
  Arrivals(std::vector<fem::PointSample> samples, Method method, double level, MPI_Comm comm);

  /// The first snapshot must be the initial state.
  void record(const measures::Snapshot &snapshot);
  /// Whether every point has its final time. Collective.
  bool is_complete() const;
  /// NaN for a point that has not activated. Collective.
  std::vector<double> times() const;

private:
  struct Node {
    std::size_t sample;
    Index index;
    double weight;
    bool was_below = false, has_crossed = false, is_final = false;
    double time = 0, steepest = 0;
    std::array<double, 3> slopes{}; ///< Of the latest steps, oldest first.
  };

  void follow_slope(Node &node, double slope) const;

  std::vector<Node> nodes_;
  std::size_t n_samples_;
  Method method_;
  double level_;
  MPI_Comm comm_;
  std::array<double, 3> starts_{}; ///< Of the latest steps.
};

} // namespace tawara::calibration
