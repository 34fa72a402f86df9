#pragma once

#include <filesystem>

#include "tawara/simulation/settings.h"

/// Whether a run fits in memory and on the disk. doc/limits.md states the rules.
namespace tawara::budget {

/// Refuses a mesh on which the run would not fit, before it is generated, refined or given nodes.
class Memory {
public:
  /// Judges a generated mesh at once. The discretization must outlive the budget. Collective.
  Memory(const fem::Discretization &discretization, const tissue::ModelSettings &models, MPI_Comm comm);

  /// Counts a mesh as it comes from its file. Does not communicate.
  void add(const mesh::Mesh &mesh);

private:
  void count_generated_cells();
  void require_room(const char *mesh_key) const;

  const fem::Discretization &discretization_;
  double available_;
  bool is_bidomain_; ///< Throughout the mesh.
  std::array<double, mesh::n_shapes> counts_{};
};

/// Refuses pre-pacing that would not end.
void check_prepacing(const Settings &settings);

/// What a run holds. A space is null where it has no such part.
struct Extent {
  const fem::Space *tissue = nullptr;
  std::span<const tissue::Volume> volumes{};
  const fem::Space *network = nullptr;
  std::span<const ionic::Cell> network_cells{};
};

/// Roughly what a run with fixed steps writes, in bytes.
double output_bytes(const Settings &settings, const Extent &extent);

/// Refuses output that does not fit in `directory`, naming the key behind most of it. It only warns where the run may
/// write much less: with adaptive steps, an early stop, or when it is `resumed`. Collective.
void check_disk(const Settings &settings, const Extent &extent, const std::filesystem::path &directory, bool resumed);

} // namespace tawara::budget
