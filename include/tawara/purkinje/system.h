#pragma once

#include "tawara/purkinje/settings.h"
#include "tawara/tissue/tissue.h"

namespace tawara::purkinje {

/// The conduction system of a run: its network, the pacing of the roots and the junctions with the tissue. Everything
/// here is collective.
class System {
public:
  /// `space` and `volumes` are the tissue's, or null if there is none. All arguments must outlive the system.
  System(const Settings &settings, const tissue::Scheme &scheme, const fem::Space *space,
         const tissue::Volumes *volumes, MPI_Comm comm);
  ~System();

  /// Takes the step of the run that ends at `time`, in steps of its own, just before the tissue (if any) takes it.
  /// With adaptive steps, returns an error like the tissue's, which keeps them short while the network is active.
  double advance(double time, const ionic::Bdf &bdf, tissue::Tissue *tissue);
  void archive(NumberedArchive &archive);

  const Network &network() const { return network_; }
  const Cable &cable() const { return *cable_; }
  /// Of each root. Adaptive steps must meet their edges.
  const std::vector<stimuli::Pulses> &pulses() const { return pulses_; }
  /// The length of its own steps, and the time that they have taken.
  double dt() const { return dt_; }
  double seconds() const { return seconds_; }

private:
  struct Implementation;

  Network network_;
  double dt_, seconds_ = 0;
  std::vector<stimuli::Pulses> pulses_;
  std::unique_ptr<Implementation> implementation_;
  std::unique_ptr<Cable> cable_;
};

} // namespace tawara::purkinje
