#pragma once

#include "simulation/setup.h"
#include "trace_beats.h"

namespace tawara {

/// Paces tissue with its S1 train once, and then tries premature pulses from a checkpoint. Everything is collective.
class PrematureTrials {
public:
  /// What counts as a wave.
  struct Criterion {
    bool at_probes = false; ///< It must reach every probe,
    double fraction = 0.5;  ///< or else this share of the nodes outside the stimuli.
  };

  struct Outcome {
    bool is_captured = false;
    std::vector<TraceBeats> probes; ///< From the first S1 on.
  };

  /// Runs the train, and keeps a checkpoint below `directory` from just before the `shortest` coupling interval.
  /// Throws an InputError unless every S1 makes a wave. The settings must outlive this, which changes their times.
  PrematureTrials(Settings &settings, const Criterion &criterion, double shortest, double percentage,
                  const std::filesystem::path &directory, MPI_Comm comm);

  /// Ends as soon as capture is certain, or with `whole_beat` once the probes have repolarised.
  Outcome try_s2(double coupling, bool whole_beat);

  /// The position of S2's beat among those of a probe.
  std::size_t s2_beat(const std::size_t probe) const { return without_s2_.probes[probe].list().size(); }
  const std::filesystem::path &checkpoint() const { return checkpoint_; }

private:
  /// The upstrokes so far, at each owned node and each probe.
  struct Tally {
    std::vector<UpstrokeDetector> detectors;
    std::vector<int> counts;
    std::vector<TraceBeats> probes;
    double latest = -HUGE_VAL; ///< The time of the latest anywhere.

    void add(const Setup &setup, double time);
  };

  void run_train(double shortest, double percentage);
  void choose_nodes(const Setup &setup);
  /// From the checkpoint, with these coupling intervals, until `is_done(is_quiet)`. False if it never is.
  bool branch(const std::vector<double> &couplings, Tally &tally, const std::function<bool(bool)> &is_done);
  /// The share of the judged nodes or probes for which `holds(upstrokes, upstrokes without S2)`.
  double share(const Tally &tally, const std::function<bool(std::size_t, std::size_t)> &holds) const;
  double needed_share() const { return criterion_.at_probes ? 1 : criterion_.fraction; }
  void check_s1() const;

  Settings &settings_;
  Criterion criterion_;
  std::filesystem::path directory_, checkpoint_;
  MPI_Comm comm_;
  double last_s1_ = 0, checkpoint_time_ = 0;
  std::vector<Index> judged_nodes_;
  GlobalIndex n_judged_ = 0; ///< Over all ranks.
  Tally at_checkpoint_, without_s2_;
};

} // namespace tawara
