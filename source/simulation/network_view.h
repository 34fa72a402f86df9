#pragma once

#include "tawara/base/numbered_archive.h"
#include "tawara/fem/space.h"
#include "tawara/measures/observer.h"
#include "tawara/output/checkpoint.h"
#include "tawara/purkinje/system.h"

namespace tawara {

/// A Purkinje network as observers and writers see a mesh: each rank has some of its nodes, with their potentials.
class NetworkView {
public:
  /// The arrays of a checkpoint that cover the owned nodes.
  static constexpr const char *group = "purkinje_nodes";

  /// The system must outlive the view. Collective.
  NetworkView(const purkinje::System &system, MPI_Comm comm);

  /// Materials count the regions from 1.
  const fem::Space &space() const { return space_; }
  /// For each owned node, the length along the strands from the nearest root; -1 where none leads there.
  const std::vector<double> &distances() const { return distances_; }
  double longest_path() const { return longest_path_; }
  /// Its size, cells and steps, in a line.
  std::string description() const;
  /// Collective.
  output::Fingerprint fingerprint() const;

  /// Reads the potentials after a step of the run of length dt.
  void update(double dt);
  measures::Snapshot snapshot(GlobalIndex step, double time, double dt, bool is_last) const;
  /// After the system's own. Collective.
  void archive(NumberedArchive &archive);

private:
  void read_start();

  const purkinje::System &system_;
  fem::Space space_;
  std::vector<Index> nodes_; ///< The network's number of each owned node.
  std::vector<double> distances_, potential_, change_, slope_;
  double longest_path_ = 0;
};

} // namespace tawara
