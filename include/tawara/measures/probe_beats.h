#pragma once

#include <map>

#include "tawara/measures/waves.h"

namespace tawara::measures {

/// Every beat in the probes' own interpolated traces, and its speed there. Every rank holds the same results, which are
/// up to date after finish(). Everything here is collective, but steps communicate only in batches.
class ProbeBeats : public Observer {
public:
  /// The space and the probes must outlive it.
  ProbeBeats(const fem::Space &space, const fem::CellWeight &conducts, const std::vector<fem::PointSample> &probes,
             BeatTracker::Rules rules);

  void record(const Snapshot &snapshot) override;
  void finish() override;

  std::vector<Beat> beats(std::size_t probe) const;
  /// For each of those, the speed over the cells around the probe, or `never`.
  std::vector<double> speeds(std::size_t probe) const;

  /// False if the archive has no beats by the same rules at the same probes; they then start afresh.
  bool archive(Archive &archive, const std::vector<Point> &points);

private:
  /// One rank's share of a probe's potential in one step.
  struct Part {
    std::size_t step, probe;
    double potential, change;
  };
  struct Arrival {
    GlobalIndex node;
    double time;
  };

  const fem::Space &space_;
  const std::vector<fem::PointSample> &probes_;
  fem::CellGradients gradients_;
  double front_;
  BeatTracker tracker_;
  std::vector<std::vector<Index>> patches_; ///< The owned cells around each probe.
  std::vector<Index> watched_;              ///< The owned corners of every rank's patches.
  std::multimap<GlobalIndex, double> arrivals_;

  std::vector<Snapshot> steps_; ///< Since the last batch, as are the next two; without their arrays.
  std::vector<Part> parts_;
  std::vector<Arrival> new_arrivals_;
};

} // namespace tawara::measures
