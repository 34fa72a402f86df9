#include "tawara/fem/discretization.h"

#include <algorithm>
#include <utility>

#include "fem/forest.h"
#include "fem/partition_file.h"
#include "tawara/base/error.h"
#include "tawara/mesh/refine.h"
#include "tawara/mesh/topology.h"

namespace tawara::fem {
namespace {

constexpr int highest_degree = 16; ///< Where one cell's matrix takes 200 MB.

/// Blames the key, where the settings came from one.
[[noreturn]] void refuse(const Discretization &settings, const std::string &key, const std::string &cause) {
  if (settings.mesh.section != nullptr)
    settings.mesh.section->key(key).fail(cause);
  throw InputError("{}: {}", key, cause);
}

bool has_collapsed_cell(const mesh::Cells &cells) {
  for (Index cell = 0; cell < cells.size(); ++cell)
    for (const Index vertex : cells[cell])
      if (std::count(cells[cell].begin(), cells[cell].end(), vertex) > 1)
        return true;
  return false;
}

/// Whether the mesh can be the roots of a forest: proper hexahedra, and no vertex without one.
bool is_hexahedral(const mesh::Mesh &mesh) {
  const auto &shapes = mesh.cells.shapes;
  if (std::count(shapes.begin(), shapes.end(), mesh::Shape::hexahedron) != mesh.cells.size())
    return false;
  std::vector<bool> used(mesh.points.size());
  for (const Index vertex : mesh.cells.corners)
    used[vertex] = true;
  return std::find(used.begin(), used.end(), false) == used.end() && !has_collapsed_cell(mesh.cells);
}

void check(const mesh::Mesh &whole, const Discretization &settings) {
  const auto &shapes = whole.cells.shapes;
  if (shapes.empty())
    throw InputError("The mesh has no cells.");
  const auto at_most_quadratic = [](const mesh::Shape shape) { return is_simplex(shape) && dimension(shape) > 1; };
  if (settings.degree > 2 && std::any_of(shapes.begin(), shapes.end(), at_most_quadratic))
    refuse(settings, "FE space degree",
           fmt::format("tetrahedra and triangles take degree 1 or 2, not {}. Lower the degree, or use hexahedra.",
                       settings.degree));
  if (settings.degree > 1 && has_collapsed_cell(whole.cells))
    refuse(settings, "FE space degree", "a cell has the same vertex at two corners, which only degree 1 allows.");
}

Piece refine_and_distribute(MPI_Comm comm, mesh::Mesh whole, const Discretization &settings) {
  const int refinements = settings.mesh.refinements;
  if (refinements > 0 && mpi::any(comm, mpi::rank(comm) == 0 && is_hexahedral(whole)))
    return refine_hexahedra(comm, std::move(whole), refinements, settings.partitioner, settings.costs);
  mpi::on_root(comm, [&] {
    if (refinements > 0)
      mesh::require_room_to_refine(whole, refinements);
    for (int k = 0; k < refinements; ++k)
      whole = mesh::refine(whole);
  });
  return distribute(comm, std::move(whole), settings.partitioner, settings.costs);
}

Space discretize(MPI_Comm comm, mesh::Mesh whole, const Discretization &settings) {
  mpi::on_root(comm, [&] { check(whole, settings); });
  if (settings.partition_file.empty())
    return space_on(comm, refine_and_distribute(comm, std::move(whole), settings), settings.degree);

  const PartitionFile file(comm, settings, whole);
  std::optional<Piece> piece = file.read();
  if (!piece) {
    piece = refine_and_distribute(comm, std::exchange(whole, {}), settings);
    file.write(*piece);
  }
  whole = {};
  return space_on(comm, std::move(*piece), settings.degree);
}

} // namespace

void Discretization::declare(parameters::Section &section) {
  mesh.declare(section);
  section
      .add("FE space degree", degree,
           "Polynomial degree of the finite elements: 1 or 2 on tetrahedra and triangles, also higher on hexahedra, "
           "quadrilaterals and lines. Unit: none.")
      .at_least(1)
      .at_most(highest_degree)
      .level(parameters::Level::minimal);
  section
      .add_choice(
          "Partitioner", partitioner, {"Auto", "Bisection", "METIS"},
          "How the mesh is shared among MPI ranks. Bisection cuts across the longest axis, again and again; "
          "METIS seeks the smallest cuts; Auto takes p4est for refined hexahedra, Bisection for grids and METIS "
          "for other meshes.")
      .level(parameters::Level::full);
  section
      .add("Partition file", partition_file,
           "Keeps the refined and partitioned mesh, so that in later runs each rank reads its own part. It is written "
           "if absent, and again when the mesh, its costs or the number of ranks change. Empty for none.")
      .level(parameters::Level::full);
}

Space make_space(MPI_Comm comm, const Discretization &discretization) {
  mesh::Mesh whole;
  mpi::on_root(comm, [&] { whole = mesh::load(discretization.mesh); });
  return discretize(comm, std::move(whole), discretization);
}

Space make_space(MPI_Comm comm, mesh::Mesh whole, const int degree, const int refinements,
                 const Partitioner partitioner) {
  Discretization settings{{}, degree, partitioner};
  settings.mesh.refinements = refinements;
  return discretize(comm, std::move(whole), settings);
}

} // namespace tawara::fem
