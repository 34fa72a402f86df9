#include "fem/meshes.h"
#include "tawara/base/text.h"

namespace tawara::test {
namespace {

/// A bar whose far half, material 2, is nearly free.
fem::Discretization half_scar(const fem::Partitioner partitioner, const int refinements) {
  fem::Discretization settings;
  settings.mesh.type = mesh::Settings::Type::box;
  settings.mesh.box_size = {48, 4, 4};
  settings.mesh.box_spacing = {0.5 * (1 + refinements)};
  settings.mesh.refinements = refinements;
  settings.mesh.on_read = [](mesh::Mesh &mesh, bool) {
    for (Index cell = 0; cell < mesh.cells.size(); ++cell)
      mesh.cells.tags[cell] = mesh.points[mesh.cells[cell][0]][0] < 24 ? 1 : 2;
  };
  settings.partitioner = partitioner;
  settings.costs = [](const mesh::Mesh &) { return std::map<int, double>{{1, 2}, {2, 0.05}}; };
  return settings;
}

TEST(PartitionParallel, BalancesTheConductingNodes) {
  for (const auto partitioner : {fem::Partitioner::automatic, fem::Partitioner::bisection, fem::Partitioner::metis})
    for (const int refinements : {0, 1}) {
      const auto space = fem::make_space(MPI_COMM_WORLD, half_scar(partitioner, refinements));
      const auto conducting = std::count_if(space.points.begin(), space.points.begin() + space.n_owned(),
                                            [](const Point &point) { return point[0] < 24.1; });
      const double share = 49. * 9 * 9 / mpi::size(MPI_COMM_WORLD);
      EXPECT_NEAR(conducting, share, 0.12 * share);
    }
}

TEST(PartitionParallel, FileIsReusedOnlyWhileItIsRight) {
  const Scratch scratch;
  const auto file = scratch / "bar.partition";
  auto settings = half_scar(fem::Partitioner::automatic, 1);
  // Whether the file was written anew. Either way, the space must be the one that no file gives.
  const auto rewrites = [&] {
    settings.partition_file.clear();
    const auto plain = fem::make_space(MPI_COMM_WORLD, settings);
    const std::filesystem::file_time_type long_ago =
        std::filesystem::file_time_type::clock::now() - std::chrono::hours(2);
    std::error_code absent;
    mpi::on_root(MPI_COMM_WORLD, [&] { std::filesystem::last_write_time(file, long_ago, absent); });
    settings.partition_file = file;
    const auto space = fem::make_space(MPI_COMM_WORLD, settings);
    EXPECT_EQ(space.numbers, plain.numbers);
    EXPECT_EQ(space.points, plain.points);
    EXPECT_EQ(space.cell_nodes, plain.cell_nodes);
    EXPECT_EQ(space.mesh.cells.tags, plain.mesh.cells.tags);
    EXPECT_EQ(space.mesh.facets.corners, plain.mesh.facets.corners);
    return mpi::any(MPI_COMM_WORLD, std::filesystem::last_write_time(file) > long_ago + std::chrono::hours(1));
  };
  EXPECT_TRUE(rewrites());
  EXPECT_FALSE(rewrites());
  settings.mesh.box_size[1] = 3;
  EXPECT_TRUE(rewrites());
  settings.costs = {};
  EXPECT_TRUE(rewrites());
  mpi::on_root(MPI_COMM_WORLD, [&] {
    std::string bytes = text::read_bytes(file);
    bytes[bytes.size() / 2] ^= 1;
    text::write(file, bytes);
  });
  EXPECT_TRUE(rewrites());
  mpi::on_root(MPI_COMM_WORLD, [&] { std::filesystem::resize_file(file, 30); });
  EXPECT_TRUE(rewrites());
  EXPECT_FALSE(rewrites());

  settings.partition_file = scratch.write("notes.txt", "Notes that took long to write.");
  EXPECT_THAT(message_of([&] { fem::make_space(MPI_COMM_WORLD, settings); }), testing::HasSubstr("left as it is"));
  EXPECT_EQ(text::read(settings.partition_file), "Notes that took long to write.");
}

} // namespace
} // namespace tawara::test
