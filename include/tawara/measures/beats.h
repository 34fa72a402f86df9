#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tawara/measures/activation.h"

namespace tawara::measures {

/// In V. Velocities come from the times at which the upstroke passes this level, near its straightest part.
constexpr double front_level = -0.03;

/// One action potential at one place. What has not happened is `never`; potentials are in their own unit.
struct Beat {
  double activation = never;
  double front = never; ///< When it rose through front_level.
  double peak = never, steepest = never;
  double cycle_length = never;           ///< Since the activation before.
  double diastolic_interval = never;     ///< Since the repolarisation before, at the largest percentage.
  std::vector<double> repolarisations{}; ///< For each percentage.

  double duration(const std::size_t percentage) const {
    return repolarisations[percentage] == never ? never : repolarisations[percentage] - activation;
  }
};

/// Finds the beats in many traces at once: those of nodes, or of probes. Recording does not communicate.
///
/// Each trace has a window of potentials within which nothing can happen to it. A step costs one vectorised pass over
/// the windows, and scalar work only for the traces that have left theirs.
class BeatTracker : public Observer {
public:
  struct Rules {
    ActivationSettings::Method method = ActivationSettings::Method::maximum_slope;
    double threshold = 0;              ///< V.
    std::vector<double> percentages{}; ///< Ascending; at least one.
    PotentialScale scale{};
    int kept = 1; ///< How many of each trace's first beats are stored, besides its latest two.
  };

  /// `watched` has an entry for each trace.
  BeatTracker(Rules rules, const std::vector<char> &watched);

  void record(const Snapshot &snapshot) override;

  int count(const std::size_t trace) const { return traces_[trace].count; }
  /// The k-th beat of a trace, from 0. All is `never` if it has not happened or is not stored.
  Beat beat(std::size_t trace, int k) const;
  /// The latest beat that has ended, or else the one under way.
  Beat last_beat(std::size_t trace) const;

  /// Arrays are named below `prefix`. False if the archive has no beats by the same rules; they then start afresh.
  bool archive(Archive &archive, const std::string &prefix, MPI_Comm comm);

private:
  enum class Stage : std::uint8_t {
    excluded,
    recovered, ///< A beat can start.
    upstroke,
    excited
  };
  /// The columns of a beat's row. Repolarisation times follow.
  enum Column { activation, front, peak, steepest, cycle_length, diastolic_interval, rest, repolarisation };

  struct Trace {
    double steepest = 0, steepest_time = never, front = never; ///< Of the present rise.
    double sample = 0;                                         ///< The potential at the latest sampling.
    double drift = 0;                                          ///< How fast it had changed since the one before.
    double rest = 0;                                           ///< For the next beat.
    int count = 0;
    int n_repolarised = 0; ///< The percentages that the latest beat has passed.
    Stage stage = Stage::excluded;
    bool has_settled = false; ///< Since the latest beat.
  };

  void start(const Snapshot &snapshot);
  void sample_rest(const Snapshot &snapshot);
  void follow(const Snapshot &snapshot, std::size_t index);
  void follow_rise(const Snapshot &snapshot, std::size_t index);
  void begin_beat(const Snapshot &snapshot, std::size_t index);
  void set_window(std::size_t index, double u);
  /// At which the latest beat passes its next percentage.
  std::optional<double> next_level(std::size_t index) const;
  Beat read(const std::vector<double> &table, std::size_t index) const;

  Rules rules_;
  std::size_t width_;                             ///< Of a row.
  double trigger_, recovery_, front_, overshoot_; ///< Levels, in the potential's own unit.
  bool has_started_ = false;
  double sample_time_ = 0;
  std::vector<float> low_, high_;
  std::vector<Trace> traces_;
  std::vector<double> latest_, previous_;  ///< A row for each trace.
  std::vector<std::vector<double>> first_; ///< Likewise for each kept beat, once another has followed it.
};

} // namespace tawara::measures
