#pragma once

#include "junction_balls.h"
#include "tawara/purkinje/settings.h"
#include "tawara/tissue/tissue.h"

namespace tawara::purkinje {

struct Settings::Junctions {
  enum class Type { resistive, shared, one_way, none } type = Type::resistive;
  std::optional<double> resistance;
  BallSettings balls;
  struct {
    std::vector<std::filesystem::path> files;
    std::string array = "activation";
    double time_scaling = 1, amplitude = 60, duration = 2e-3;
  } one_way;

  /// Declares them in "Purkinje network".
  void declare(parameters::Section &keys);
  const parameters::Section *section = nullptr;

  /// A file of times implies its type.
  Type chosen_type() const;
  /// Refuses keys that contradict each other, and warns of those that have no effect.
  void check(bool has_network) const;
};

/// Currents (V_leaf - mean V of a ball of tissue) / R, both ways. Everything is collective.
///
/// In the cable's steps each ball stands in as a capacitor, and the current is implicit on both sides, so that any
/// R >= 0 is stable. The tissue then gets the charge that the cable lost.
class Junctions {
public:
  /// With `sizes_strands`, multiplies the network's cross sections by the one factor that suits the tissue's load.
  Junctions(const Settings::Junctions &settings, Network &network, bool sizes_strands, double cable_dt,
            const tissue::Scheme &scheme, const fem::Space &space, const tissue::Volumes &volumes);

  const std::vector<Cable::Terminal> &terminals() const { return terminals_; }
  /// The balls' potentials, for the cable's next step.
  std::span<const double> outside() const { return outside_; }

  /// A step of the run is begin_step, then `collect` after each of the cable's steps, and end_step.
  void begin_step(const tissue::Tissue &tissue);
  void collect(const Cable &cable);
  void end_step(const ionic::Bdf &bdf, tissue::Tissue &tissue);

  void archive(NumberedArchive &archive);

private:
  struct Junction {
    std::vector<Index> nodes;  ///< The ball's owned ones.
    linear::SparseVector load; ///< Of one ampere. Its nodes are positions in load_.
    double n_nodes = 0;        ///< Over all ranks.
    double capacitance = 0;
    double elastance = 0; ///< The ball's rise in V, if a coulomb passes every junction. Balls may overlap.
  };

  void measure(const std::vector<Ball> &balls, const fem::Space &space, const tissue::Volumes &volumes, fem::Mass kind);

  MPI_Comm comm_;
  PotentialScale scale_;
  double cable_dt_;
  std::vector<Junction> junctions_;
  std::vector<Cable::Terminal> terminals_;
  std::vector<double> outside_;
  /// What each junction passed in this step of the run, and then in the steps before.
  std::array<std::vector<double>, ionic::Bdf::max_order> charges_;
  linear::SparseVector load_;
};

} // namespace tawara::purkinje
