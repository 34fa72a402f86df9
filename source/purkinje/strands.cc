#include "strands.h"

#include <algorithm>

#include "tawara/mesh/read.h"
#include "trees.h"

namespace tawara::purkinje {

void Settings::Strands::declare(parameters::Section &keys) {
  keys.add("Filename", files, "Line meshes, each with a network. Without a mesh of tissue, they run alone.");
  keys.add("Scaling factor", scaling, "Turns the files' lengths into metres: 1e-3 for mm. Unit: 1.").above(0);
  keys.add("Root point", roots, "Points, after scaling. The node nearest to each is paced. Unit: m.");
  keys.add("Element length", element_length, "Longer segments are subdivided. Unit: m.").above(0);
  keys.add("Conductivity", conductivity, "Along a strand, of cytoplasm and gap junctions in series. Unit: S/m.")
      .above(0);
}

Network make_network(const Settings &settings, const fem::Space *tissue, MPI_Comm comm) {
  const Settings::Strands &given = *settings.strands;
  std::vector<mesh::Mesh> meshes = grow_trees(*settings.trees, tissue, comm);
  Network network;
  mpi::on_root(comm, [&] {
    for (const std::filesystem::path &file : given.files)
      for (Point &point : meshes.emplace_back(mesh::read(file)).points)
        point = given.scaling * point;
    for (const mesh::Mesh &mesh : meshes) {
      const Index first = network.points.size();
      network.points.insert(network.points.end(), mesh.points.begin(), mesh.points.end());
      network.roots.push_back(first);
      for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
        const Point a = mesh.points[mesh.cells[cell][0]], b = mesh.points[mesh.cells[cell][1]];
        const int n = static_cast<int>(std::ceil(norm(b - a) / given.element_length));
        Index from = first + mesh.cells[cell][0];
        for (int k = 1; k <= n; ++k) {
          const Index to = k == n ? first + mesh.cells[cell][1] : network.points.size();
          if (k < n)
            network.points.push_back(a + (1. * k / n) * (b - a));
          network.elements.push_back({{from, to},
                                      0,
                                      M_PI * given.radius * given.radius,
                                      given.conductivity,
                                      given.chi * given.capacitance,
                                      given.cell_length * given.gap_share});
          from = to;
        }
      }
    }
    if (!given.roots.empty())
      network.roots.clear();
    for (const Point &root : given.roots)
      network.roots.push_back(
          std::ranges::min_element(network.points, {}, [&](const Point &p) { return norm(p - root); }) -
          network.points.begin());
  });
  mpi::broadcast(comm, network.points);
  mpi::broadcast(comm, network.elements);
  mpi::broadcast(comm, network.roots);
  const Sides sides(network);
  for (Index node = 0; node < network.points.size(); ++node)
    if (sides.at(node).size() == 1 && std::ranges::count(network.roots, node) == 0)
      network.leaves.push_back(node);
  network.cells = {ionic::default_cell(ionic::find_model("Stewart"))};
  return network;
}

} // namespace tawara::purkinje
