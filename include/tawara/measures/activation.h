#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "tawara/base/archive.h"
#include "tawara/fem/point_location.h"
#include "tawara/measures/observer.h"
#include "tawara/parameters/section.h"

namespace tawara::measures {

/// The activation time of tissue that has not been excited.
constexpr double never = -1;

/// The subsection "Activation time". The map is always computed, since the summary reports it.
struct ActivationSettings {
  enum class Method { maximum_slope, threshold };

  bool compute = true;
  bool enable_output = true; ///< Whether the map goes to a file.
  std::string filename = "activation_time";
  Method method = Method::maximum_slope;
  double threshold = 0;                         ///< V.
  const parameters::Section *section = nullptr; ///< For messages.

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &keys);
  /// After reading: refuses a bad file name, and warns of keys that have no effect.
  void check() const;
};

/// When each owned node was excited. Recording does not communicate.
class ActivationMap : public Observer {
public:
  /// Where a node stands against the level that it must cross upward.
  enum class Phase : std::uint8_t { above, below, activated, excluded };

  /// All that a checkpoint needs, for each owned node.
  struct State {
    std::vector<Phase> phases;
    std::vector<double> times;   ///< Meaningful where the phase is `activated`.
    std::vector<float> steepest; ///< The largest slope so far; empty with a threshold.
  };

  /// `conducting` has an entry for each owned node. The first snapshot must be the initial state.
  ActivationMap(const ActivationSettings &settings, MPI_Comm comm, const std::vector<char> &conducting,
                PotentialScale scale);

  void record(const Snapshot &snapshot) override;
  /// Fixes the times of the nodes that have repolarised, so that no steeper beat replaces them.
  void keep_first_beats(const Snapshot &snapshot);

  /// For each owned node, its time or `never`.
  std::vector<double> times() const;
  /// Of the conducting nodes. Collective.
  double activated_fraction() const;
  /// `never` if no node has activated. Collective.
  double latest_time() const;
  /// Interpolated from the map; `never` where a contributing node has not activated, or where nodes without cells have
  /// over 5 % of the weight. Collective.
  std::vector<double> times_at(const std::vector<fem::PointSample> &samples) const;

  /// In the group "tissue". A map by another method or threshold is not taken over; a note says so.
  void archive(Archive &archive);

private:
  MPI_Comm comm_;
  ActivationSettings::Method method_;
  double level_; ///< In the potential's own unit.
  State state_;
};

} // namespace tawara::measures
