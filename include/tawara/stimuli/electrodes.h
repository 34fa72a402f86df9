#pragma once

#include "tawara/stimuli/stimulus.h"

namespace tawara::stimuli {

/// CEPS's pacer: the current enters around each site, the anode, and leaves around its cathode.
struct PacerSettings : ShapeSettings {
  std::vector<Point> cathodes;
  std::string faces;
};

/// The subsection "Electrodes".
struct ElectrodeSettings {
  Settings grounds, currents, voltages; ///< Their shapes, materials and boundaries.
  PacerSettings pacer;
  Protocol protocol;

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &section);
};

/// The steps of a run.
struct Steps {
  double initial_time = 0, dt = 0;
  GlobalIndex count = 0;
};

/// The active electrodes, on the cells of non-zero extent, which carry phi. One that touches none is an InputError on
/// every rank, as are voltages that contradict each other, and currents with no way out, in any of the steps. With
/// `problems`, these are listed there instead. Collective.
std::vector<Stimulus> make_electrodes(const ElectrodeSettings &settings, const fem::Space &space,
                                      const fem::CellWeight &extent, const Steps &steps, Problems *problems = nullptr);

/// The key Active of the first active subsection that drives a current or a voltage, or of a ground; null if none.
const parameters::Key *first_driven(const ElectrodeSettings &settings);
const parameters::Key *first_ground(const ElectrodeSettings &settings);

/// Lists those problems that show without a mesh.
void check_lists(const ElectrodeSettings &settings, Problems &problems);

/// A sum of pulses, each with its own height.
struct Waveform {
  std::vector<std::pair<double, Pulses>> terms;

  /// As for Pulses.
  double factor(double time, double dt) const;
};

/// The stimuli that act at one place, as a factor on the first of them.
struct DrivenElectrode {
  const Stimulus *first = nullptr;
  Waveform waveform;
};

/// Leaves out grounds, and stimuli of the membrane. Collective.
std::vector<DrivenElectrode> driven_electrodes(MPI_Comm comm, const std::vector<Stimulus> &stimuli);

} // namespace tawara::stimuli
