#pragma once

#include "measurements.h"
#include "tawara/simulation/settings.h"

namespace tawara::calibration {

/// The user's own problem, to be run many times with other conductivities. Its mesh, fibres, stimuli and pre-paced
/// cells are made once. Everything here is collective.
class ForwardModel {
public:
  /// `volumes` are those whose conductivities will change, by factors that differ as those of `pattern` do. The
  /// settings must outlive this.
  ForwardModel(Settings &settings, std::vector<std::size_t> volumes, const Point &pattern, MPI_Comm comm);
  ForwardModel(const ForwardModel &) = delete;
  ForwardModel &operator=(const ForwardModel &) = delete;

  const fem::Space &space() const { return space_; }
  PotentialScale scale() const { return tissue::Volumes(space_, list_).scale(); }
  /// In the tissue that conducts.
  std::vector<fem::PointSample> locate(const std::vector<Point> &points) const;

  /// Sets the conductivities, also in the settings, to the original ones times these.
  void scale_conductivities(const Point &factors);
  /// Warns if the mesh is too coarse for them.
  void check_resolution() const;

  /// NaN for a point that does not activate before `end`. The run stops once all have.
  std::vector<double> activation_times(const std::vector<fem::PointSample> &points,
                                       const measures::ActivationSettings &definition, double end) const;
  /// The potential at each sample of the traces.
  std::vector<double> potentials(const std::vector<fem::PointSample> &points, const Measurements &traces) const;

private:
  void run(double end, const std::function<bool(const measures::Snapshot &)> &watch) const;

  Settings &settings_;
  std::vector<std::size_t> volumes_;
  std::vector<Point> originals_; ///< The diffusivities of each of them.
  fem::Space space_;
  std::vector<tissue::Volume> list_;
  std::vector<stimuli::Stimulus> stimuli_;
  fibers::Field fibers_;
};

} // namespace tawara::calibration
