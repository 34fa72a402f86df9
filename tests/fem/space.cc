#include "fem/meshes.h"
#include "tawara/mesh/refine.h"
#include "tawara/mesh/topology.h"

namespace tawara::test {
namespace {

using fem::make_space;
using fem::Partitioner;

std::vector<GlobalIndex> node_numbers(const fem::Space &space, const Index cell) {
  std::vector<GlobalIndex> numbers;
  for (const Index node : space.nodes(cell))
    numbers.push_back(space.numbers[node]);
  return numbers;
}

/// The distributed space must be the one on a single rank, number by number, with each node and cell owned once.
void expect_independent_of_ranks(const mesh::Mesh &mesh, const int degree, const int refinements = 0,
                                 const Partitioner partitioner = Partitioner::automatic) {
  const auto space = make_space(MPI_COMM_WORLD, mesh, degree, refinements, partitioner);
  const auto alone = make_space(MPI_COMM_SELF, mesh, degree, refinements);
  ASSERT_EQ(space.n_nodes, alone.n_nodes);
  ASSERT_EQ(space.n_cells, alone.n_cells);
  EXPECT_EQ(space.boundaries, alone.boundaries);
  EXPECT_NEAR(space.edge_length.mean, alone.edge_length.mean, 1e-12);

  std::vector<Index> node_of(alone.n_nodes), cell_of(alone.n_cells);
  for (Index node = 0; node < alone.n_nodes; ++node)
    node_of.at(alone.numbers[node]) = node;
  for (Index cell = 0; cell < alone.n_cells; ++cell)
    cell_of.at(alone.cell_numbers[cell]) = cell;
  for (Index node = 0; node < space.points.size(); ++node)
    EXPECT_EQ(space.points[node], alone.points[node_of.at(space.numbers[node])]);
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell)
    EXPECT_EQ(node_numbers(space, cell), node_numbers(alone, cell_of.at(space.cell_numbers[cell])));
  for (Index vertex = 0; vertex < space.mesh.points.size(); ++vertex)
    EXPECT_EQ(space.numbers[space.vertex_nodes[vertex]], space.vertex_numbers[vertex]);

  // Equal row sums show that each rank holds all the cells of its nodes.
  const auto ours = mass(space), theirs = mass(alone);
  const std::vector<double> ones(alone.n_nodes, 1);
  std::vector<GlobalIndex> owners(alone.n_nodes);
  for (Index node = 0; node < space.n_owned(); ++node) {
    ++owners[space.numbers[node]];
    EXPECT_NEAR(ours.row_times(node, ones), theirs.row_times(node_of[space.numbers[node]], ones), 1e-14);
  }
  mpi::reduce(MPI_COMM_WORLD, MPI_SUM, owners);
  EXPECT_THAT(owners, testing::Each(1));
}

TEST(SpaceParallel, NumbersDoNotDependOnRanksOrPartitioner) {
  for (const Partitioner partitioner : {Partitioner::automatic, Partitioner::bisection, Partitioner::metis}) {
    expect_independent_of_ranks(distorted_box(true), 1, 1, partitioner);
    expect_independent_of_ranks(distorted_box(true), 2, 0, partitioner);
    expect_independent_of_ranks(distorted_box(false), 3, 0, partitioner);
    expect_independent_of_ranks(distorted_box(false), 2, 1, partitioner);
    expect_independent_of_ranks(distorted_box(false), 1, 2, partitioner);
  }
}

TEST(SpaceParallel, HighDegreesAreContinuousOnTurnedHexahedra) {
  for (const int p : {3, 4}) {
    const auto space = make_space(MPI_COMM_WORLD, distorted_box(false), p);
    EXPECT_EQ(space.n_nodes, (6 * p + 1) * (3 * p + 1) * (3 * p + 1));
    const auto f = [](const Point &x) { return x[0] * x[1] * x[2] + std::pow(x[0] - x[2], 3); };
    EXPECT_LT(l2_distance(space, interpolate(space, f), f), 1e-12);
  }
}

TEST(SpaceParallel, OneCellServesAnyNumberOfRanks) {
  for (const Point &size : {Point(1, 0, 0), Point(1, 1, 0), Point(1, 1, 1)})
    for (const int refinements : {0, 1}) {
      const mesh::Mesh mesh = mesh::make_box(size, {1}, false);
      expect_independent_of_ranks(mesh, 3, refinements);
      expect_independent_of_ranks(mesh, 1, refinements, Partitioner::metis);
      EXPECT_NEAR(volume(make_space(MPI_COMM_WORLD, mesh, 2, refinements)), 1, 1e-13);
    }
}

TEST(SpaceParallel, DimensionsMixAndCablesBranch) {
  mesh::Mesh mesh = mesh::make_box({1, 1, 1}, {1}, false);
  mesh.points.insert(mesh.points.end(), {{2, 0, 0}, {2, 1, 0}, {3, 0, 0}, {4, 0, 0}, {3, 0, 2}});
  mesh.cells.add(mesh::Shape::quadrilateral, std::array<Index, 4>{1, 8, 9, 3}, 2);
  mesh.cells.add(mesh::Shape::triangle, std::array<Index, 3>{8, 10, 9}, 2);
  for (const auto &line : {std::array<Index, 2>{10, 11}, {12, 10}, {10, 8}})
    mesh.cells.add(mesh::Shape::line, line, 3);
  expect_independent_of_ranks(mesh, 2);
  const auto space = make_space(MPI_COMM_WORLD, mesh, 2);
  EXPECT_EQ(space.n_nodes, 27 + 6 + 3 + 4);
  EXPECT_NEAR(volume(space), 1 + 1.5 + 4, 1e-13);
  EXPECT_THAT(space.materials, testing::ElementsAre(1, 2, 3));
}

TEST(SpaceParallel, ABoxIsCutAcrossItsLongestAxis) {
  for (const int refinements : {0, 1}) {
    const auto space = make_space(MPI_COMM_WORLD, mesh::make_box({2, 120, 3}, {1}, false), 1, refinements);
    const int plane = refinements == 0 ? 3 * 4 : 5 * 7;
    EXPECT_EQ(space.n_owned() % plane, 0);
    EXPECT_NEAR(space.n_owned(), static_cast<double>(space.n_nodes) / mpi::size(MPI_COMM_WORLD), plane);
    EXPECT_LE(space.halo.n_ghosts(), 2 * plane);
  }
}

/// Cells by their rounded centres.
std::map<std::array<long, 3>, Index> by_centre(const mesh::Cells &cells, const std::vector<Point> &points) {
  std::map<std::array<long, 3>, Index> found;
  for (Index cell = 0; cell < cells.size(); ++cell) {
    const Point x = 1e7 * mesh::centre(cells[cell], points) + Point(0.1234, 0.1234, 0.1234);
    found[{std::lround(x[0]), std::lround(x[1]), std::lround(x[2])}] = cell;
  }
  return found;
}

TEST(SpaceParallel, RefinedPiecesCarryTagsFacetsAndFields) {
  for (const bool simplices : {false, true}) {
    mesh::Mesh coarse = distorted_box(simplices);
    coarse.material_names["scar"] = 2;
    coarse.point_fields = {{"rough", 2, {}}};
    coarse.cell_fields = {{"parent", 1, {}}};
    for (const Point &p : coarse.points)
      coarse.point_fields[0].values.insert(coarse.point_fields[0].values.end(), {std::sin(9 * p[0]), p[1] * p[2]});
    for (Index cell = 0; cell < coarse.cells.size(); ++cell) {
      coarse.cells.tags[cell] = static_cast<int>(cell % 3);
      coarse.cell_fields[0].values.push_back(cell);
    }
    coarse.facets.add(mesh::Shape::line, coarse.cells[20], 7);

    const mesh::Mesh fine = mesh::refine(mesh::refine(coarse));
    const auto space = make_space(MPI_COMM_WORLD, coarse, 1, 2);
    const mesh::Mesh &piece = space.mesh;
    EXPECT_EQ(space.n_nodes, fine.points.size());
    EXPECT_EQ(space.n_cells, fine.cells.size());
    EXPECT_EQ(piece.material_names, coarse.material_names);

    const auto cells = by_centre(fine.cells, fine.points), facets = by_centre(fine.facets, fine.points);
    for (const auto &[centre, cell] : by_centre(piece.cells, piece.points)) {
      const Index twin = cells.at(centre);
      EXPECT_EQ(piece.cells.tags[cell], fine.cells.tags[twin]);
      EXPECT_EQ(piece.cell_fields[0].values[cell], fine.cell_fields[0].values[twin]);
      for (std::size_t k = 0; k < 2 * piece.cells[cell].size(); ++k)
        EXPECT_NEAR(piece.point_fields[0].values[2 * std::size_t{piece.cells[cell][k / 2]} + k % 2],
                    fine.point_fields[0].values[2 * std::size_t{fine.cells[twin][k / 2]} + k % 2], 1e-13);
    }
    std::vector<GlobalIndex> holders(fine.facets.size());
    for (const auto &[centre, facet] : by_centre(piece.facets, piece.points)) {
      EXPECT_EQ(piece.facets.tags[facet], fine.facets.tags[facets.at(centre)]);
      ++holders[facets.at(centre)];
    }
    mpi::reduce(MPI_COMM_WORLD, MPI_SUM, holders);
    EXPECT_THAT(holders, testing::Each(testing::Ge(1)));
  }
}

/// Some of the 27 cubes of a larger one.
mesh::Mesh voxels(const std::vector<Index> &cells) {
  const mesh::Mesh box = mesh::make_box({3, 3, 3}, {1}, false);
  mesh::Mesh mesh;
  std::map<Index, Index> used;
  for (const Index cell : cells) {
    std::vector<Index> corners;
    for (const Index vertex : box.cells[cell]) {
      if (used.emplace(vertex, mesh.points.size()).second)
        mesh.points.push_back(box.points[vertex]);
      corners.push_back(used[vertex]);
    }
    mesh.cells.add(mesh::Shape::hexahedron, corners, 1);
  }
  return shuffled(mesh);
}

TEST(SpaceParallel, HexahedraMayMeetAtEdgesAndCornersOnly) {
  expect_independent_of_ranks(voxels({0, 4, 13, 26, 8, 20}), 2, 2);
  std::mt19937 random(2); // NOLINT(cert-msc32-c,cert-msc51-cpp): every rank needs the same mesh.
  for (int trial = 0; trial < 40; ++trial) {
    std::vector<Index> cells;
    for (Index cell = 0; cell < 27; ++cell)
      if (random() % 10 < 8)
        cells.push_back(cell);
    expect_independent_of_ranks(voxels(cells), 1, 1);
  }
}

TEST(SpaceParallel, RefusesCubicSimplicesOnEveryRank) {
  EXPECT_THAT(message_of([] { make_space(MPI_COMM_WORLD, distorted_box(true), 3); }),
              testing::AllOf(testing::HasSubstr("FE space degree"), testing::HasSubstr("1 or 2")));
}

} // namespace
} // namespace tawara::test
