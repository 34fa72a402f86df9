#pragma once

#include <functional>
#include <string>
#include <vector>

#include "tawara/fem/assembly.h"
#include "tawara/parameters/section.h"

namespace tawara::stimuli {

/// When a stimulus is on.
struct Pulses {
  double start = 0, duration = 0;
  double period = 0; ///< 0 for a single pulse.

  /// The factor on the stimulus in the step of length dt that ends at `time`.
  double factor(double time, double dt) const;
};

/// A stimulus on this rank's nodes: I_app(x, t) = factor(t) amplitude g(x).
struct Stimulus {
  std::string name; ///< Such as "Cubic 1".
  Pulses pulses;
  linear::SparseVector load;  ///< The integrals of amplitude g N_i.
  linear::SparseVector nodal; ///< amplitude g at the nodes, for models that count the stimulus as an ion flux.
  GlobalIndex n_nodes = 0;    ///< Those with a load, over all ranks.
};

/// The keys of one shape's subsection. The lists run parallel to the sites.
struct ShapeSettings {
  bool active = false;
  std::vector<Point> sites, normals;
  std::vector<double> amplitudes, initial_times{0}, durations;
  std::vector<double> sizes; ///< Edge, radius, standard deviation or thickness.
  double period = 0;
  const parameters::Section *section = nullptr; ///< For messages.
};

/// The subsection "Applied current".
struct Settings {
  std::vector<ShapeSettings> shapes; ///< One for each kind of shape, once declared.

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &section);
};

/// The active stimuli on the cells of non-zero weight. One that touches none is an InputError on every rank.
/// Collective.
std::vector<Stimulus> make_stimuli(const Settings &settings, const fem::Space &space, const fem::CellWeight &weight);

/// Warns of stimuli that a run with these times would never switch on, or whose pulses can fall between two steps.
void warn_of_missed_pulses(const std::vector<Stimulus> &stimuli, double initial_time, double final_time, double dt);

} // namespace tawara::stimuli
