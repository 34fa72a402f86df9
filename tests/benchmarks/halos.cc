// Prints the halos that the partitioners give for elements of degree 1, for a model of scaling.
// Usage: halos box SPACING_IN_M, or halos MESH_FILE REFINEMENTS

#include <algorithm>
#include <set>

#include "fem/buckets.h"
#include "fem/partition.h"
#include "tawara/base/error.h"
#include "tawara/base/mpi.h"
#include "tawara/base/text.h"
#include "tawara/mesh/refine.h"

namespace tawara {
namespace {

void report(const mesh::Mesh &mesh, const int n_parts) {
  const std::vector<int> owners = fem::partition_vertices(mesh, n_parts, fem::Partitioner::automatic);
  const fem::Buckets seen(n_parts, [&](const auto &put) {
    for (Index cell = 0; cell < mesh.cells.size(); ++cell)
      for (const Index vertex : mesh.cells[cell])
        for (const Index other : mesh.cells[cell])
          if (owners[other] != owners[vertex])
            put(owners[vertex], other);
  });
  std::vector<std::size_t> owned(n_parts), ghosts, neighbours;
  for (const int owner : owners)
    ++owned[owner];
  for (int part = 0; part < n_parts; ++part) {
    const std::set<Index> halo(seen[part].begin(), seen[part].end());
    std::set<int> ranks;
    for (const Index vertex : halo)
      ranks.insert(owners[vertex]);
    ghosts.push_back(halo.size());
    neighbours.push_back(ranks.size());
  }
  fmt::print("{}", n_parts);
  for (const auto &counts : {owned, ghosts, neighbours})
    fmt::print(",{:.1f},{}", std::accumulate(counts.begin(), counts.end(), 0.) / n_parts,
               *std::max_element(counts.begin(), counts.end()));
  fmt::print("\n");
}

mesh::Mesh make_mesh(const std::string &name, const double number) {
  mesh::Settings settings;
  if (name == "box") {
    settings.type = mesh::Settings::Type::box;
    settings.box_spacing = {number};
    return mesh::load(settings);
  }
  settings.filename = name;
  mesh::Mesh mesh = mesh::load(settings);
  for (int k = 0; k < static_cast<int>(number); ++k)
    mesh = mesh::refine(mesh);
  return mesh;
}

} // namespace
} // namespace tawara

int main(int argc, char **argv) try {
  using namespace tawara;
  const auto number = argc == 3 ? text::to_double(argv[2]) : std::nullopt;
  if (!number)
    throw InputError("Usage: halos box SPACING_IN_M, or halos MESH_FILE REFINEMENTS");
  const mesh::Mesh mesh = make_mesh(argv[1], *number);
  fmt::print("parts,mean nodes,most nodes,mean ghosts,most ghosts,mean neighbours,most neighbours\n");
  for (const int n_parts : {8, 64, 512, 1000})
    report(mesh, n_parts);
  return 0;
} catch (const std::exception &error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
