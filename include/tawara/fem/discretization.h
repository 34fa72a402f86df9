#pragma once

#include "tawara/fem/space.h"
#include "tawara/mesh/settings.h"

namespace tawara::fem {

/// How the vertices are shared among the ranks.
enum class Partitioner { automatic, bisection, metis };

/// What a node of each material of a mesh costs in a step, where diffusion alone is 1. Empty if all cost the same.
using MaterialCosts = std::function<std::map<int, double>(const mesh::Mesh &)>;

/// The subsection "Mesh and space discretization".
struct Discretization {
  mesh::Settings mesh;
  int degree = 1;
  Partitioner partitioner = Partitioner::automatic;

  std::filesystem::path partition_file{};
  MaterialCosts costs{}; ///< Must not communicate. Without it, ranks get equal numbers of vertices.

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &section);
};

/// Loads, refines and distributes the mesh, and numbers the nodes. Collective; errors are thrown on every rank.
Space make_space(MPI_Comm comm, const Discretization &discretization);

/// The same for a mesh that rank 0 holds; the other ranks' meshes are ignored.
Space make_space(MPI_Comm comm, mesh::Mesh whole, int degree, int refinements = 0,
                 Partitioner partitioner = Partitioner::automatic);

} // namespace tawara::fem
