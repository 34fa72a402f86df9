#pragma once

#include "tawara/fem/space.h"
#include "tawara/mesh/settings.h"

namespace tawara::fem {

/// How the vertices are shared among the ranks.
enum class Partitioner { automatic, bisection, metis };

/// The subsection "Mesh and space discretization".
struct Discretization {
  mesh::Settings mesh;
  int degree = 1;
  Partitioner partitioner = Partitioner::automatic;

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &section);
};

/// Loads, refines and distributes the mesh, and numbers the nodes. Collective; errors are thrown on every rank.
Space make_space(MPI_Comm comm, const Discretization &discretization);

/// The same for a mesh that rank 0 holds; the other ranks' meshes are ignored.
Space make_space(MPI_Comm comm, mesh::Mesh whole, int degree, int refinements = 0,
                 Partitioner partitioner = Partitioner::automatic);

} // namespace tawara::fem
