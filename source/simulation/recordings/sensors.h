#pragma once

#include <memory>

#include "simulation/setup.h"
#include "tawara/measures/ecg.h"

namespace tawara {

/// The conductor of all tissue and the bath: the run's own if that reaches so far, and otherwise a new one. It needs
/// the fibres. Collective.
std::shared_ptr<tissue::Conductor> whole_conductor(const Settings &settings, const Setup &setup);

/// The extracellular potential at a few points, by one dot product with the potential for each.
class Sensors {
public:
  /// In an unbounded conductor, whose conductivity is in S/m.
  Sensors(const Setup &setup, const std::vector<Point> &points, double conductivity);
  /// In the meshed conductor, by reciprocity: if Z is the field of a unit current into a point, the tissue makes
  /// -Z^T S_i V there. The conductor is not needed afterwards. Collective.
  Sensors(const Settings &settings, const Setup &setup, const std::vector<fem::PointSample> &points,
          tissue::Conductor &conductor);

  /// This rank's part of each value, in V.
  std::vector<double> values(const measures::Snapshot &snapshot) const;
  /// Likewise, of what the tissue has added in the step. An electrode's part is constant throughout a step.
  std::vector<double> changes(const measures::Snapshot &snapshot) const { return tissue_part(snapshot.change); }

private:
  /// An electrode that drives the conductor.
  struct Drive {
    stimuli::Waveform pulses;
    std::vector<double> parts; ///< At its full amplitude.
  };

  std::vector<double> tissue_part(std::span<const double> potential) const;

  measures::Electrodes weights_;
  double to_volts_ = 1, first_step_ = 0;
  std::vector<Drive> drives_;
};

} // namespace tawara
