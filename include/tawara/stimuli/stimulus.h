#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "tawara/base/problems.h"
#include "tawara/fem/assembly.h"
#include "tawara/parameters/section.h"
#include "tawara/stimuli/protocol.h"

namespace tawara::stimuli {

/// CEPS's bumps, by the number of their continuous derivatives.
enum class Profile { constant, c4, c5, c_infinity };

/// The height at a distance x >= 0 from the centre, in radii: 1 at the centre, and 0 from x = 1 on unless constant.
double height(Profile profile, double x);

/// When a stimulus is on.
struct Pulses {
  double start = 0, duration = 0;
  double period = 0;     ///< 0 for a single pulse.
  double end = HUGE_VAL; ///< No repetition starts from this time on.
  Profile profile = Profile::constant;
  std::vector<double> delays{}; ///< In place of a period: when each pulse starts, after the first. Rises from 0.

  /// Those of a source term.
  static Pulses always() { return {-HUGE_VAL, HUGE_VAL}; }
  bool is_always_on() const { return std::isinf(duration); }

  /// When the last pulse starts, or a time after that.
  double last_start() const;

  /// The factor on the stimulus in the step of length dt that ends at `time`.
  double factor(double time, double dt) const;
  /// The first start or end of a pulse that is after `time` by more than rounding; infinity if there is none.
  double next_edge(double time) const;
};

/// A stimulus on this rank's nodes: I_app(x, t) = factor(t) amplitude g(x).
struct Stimulus {
  std::string name; ///< Such as "Cubic 1".
  Pulses pulses;
  linear::SparseVector load;  ///< The integrals of amplitude g N_i.
  linear::SparseVector nodal; ///< amplitude g at the nodes, for models that count the stimulus as an ion flux.
  GlobalIndex n_nodes = 0;    ///< Those with a load, over all ranks.
  double amplitude = 0;
  const parameters::Section *section = nullptr; ///< For messages.

  /// An electrode acts on the extracellular space instead. With a current, `load` is what enters each node, in A. With
  /// a voltage, `nodal` lists the nodes that it holds, with their volts.
  enum class Kind { membrane, current, voltage } kind = Kind::membrane;
  bool is_ground() const { return kind == Kind::voltage && amplitude == 0; }
};

/// The keys that every subsection of pulses has. The lists run parallel to its sites.
struct PulseSettings {
  bool active = false;
  std::vector<double> amplitudes, initial_times{0}, durations;
  double period = 0;
  std::optional<double> end;
  Profile time_profile = Profile::constant;
  const parameters::Section *section = nullptr; ///< For messages.
};

struct ShapeSettings : PulseSettings {
  std::vector<Point> sites, normals;
  std::vector<double> sizes; ///< Edge, radius, standard deviation or thickness.
  Profile space_profile = Profile::constant;
};

struct TagSettings : PulseSettings {
  std::string tags; ///< Commas separate the sites.
};

struct NodeSettings : PulseSettings {
  std::vector<int> numbers;
  std::vector<std::filesystem::path> files;
};

/// The subsection "Applied current".
struct Settings {
  std::vector<ShapeSettings> shapes; ///< One for each kind of shape, once declared.
  TagSettings materials, boundaries;
  NodeSettings nodes;
  TagSettings source; ///< Has no times.
  Protocol protocol;

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &section);
};

/// The active stimuli on the cells of non-zero weight. One that touches none is an InputError on every rank.
/// With `problems`, a faulty one is listed there and left out. Collective.
std::vector<Stimulus> make_stimuli(const Settings &settings, const fem::Space &space, const fem::CellWeight &weight,
                                   Problems *problems = nullptr);

/// When the protocol's last S1 starts; infinity if no pulsed stimulus is active.
double last_s1_start(const Settings &settings);

/// Lists those problems that show without a mesh.
void check_lists(const Settings &settings, Problems &problems);

/// Warns of stimuli that a run with these times would never switch on, or whose pulses can fall between two steps.
void warn_of_missed_pulses(const std::vector<Stimulus> &stimuli, double initial_time, double final_time, double dt);

} // namespace tawara::stimuli
