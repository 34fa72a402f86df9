#pragma once

#include "sensors.h"
#include "tawara/output/exhibits.h"
#include "tawara/output/variables.h"

namespace tawara {

/// The variable phi_e: that of a bidomain run, or what follows from a monodomain potential. All of it is collective.
class Extracellular {
public:
  static constexpr const char *name = "phi_e";

  /// The arguments must outlive it.
  Extracellular(const Settings &settings, const Setup &setup) : settings_(settings), setup_(setup) {}
  Extracellular(const Extracellular &) = delete;
  Extracellular &operator=(const Extracellular &) = delete;

  /// It must outlive the variable, which in a monodomain run can be read only after prepare().
  output::NodalVariable variable();
  /// Makes what a monodomain run needs for phi_e in fields, and at the probes. It needs the fibres.
  void prepare(bool for_fields, bool for_probes);

  /// Follows the run, for the report's map.
  void watch(const measures::Snapshot &snapshot);
  /// Of the fields seen, the one that varies most over the tissue.
  void add_map(output::Exhibits &exhibits) const;

private:
  void read(const measures::Snapshot &snapshot, std::span<const Index> nodes, std::span<double> values);
  std::vector<double> recover(const measures::Snapshot &snapshot);
  void consider(double time, std::span<const double> phi);

  const Settings &settings_;
  const Setup &setup_;
  std::shared_ptr<tissue::Conductor> recovery_;
  std::optional<Sensors> probes_;
  std::vector<double> off_conductor_; ///< For each probe: NaN if it lacks phi, and otherwise 0.

  std::vector<double> shown_;
  double shown_time_ = 0, shown_variance_ = -1;
};

} // namespace tawara
