#include <set>

#include "fem/meshes.h"
#include "tawara/fem/element.h"
#include "tawara/fem/point_location.h"
#include "tawara/mesh/topology.h"

namespace tawara::test {
namespace {

using fem::make_space;
using mesh::Shape;

TEST(Element, IsNodalAndTiledByItsLinearCells) {
  for (const Shape shape : {Shape::line, Shape::triangle, Shape::quadrilateral, Shape::tetrahedron, Shape::hexahedron})
    for (int degree = 1; degree <= (is_simplex(shape) ? 2 : 4); ++degree) {
      const auto &element = fem::Element::get(shape, degree);
      for (int i = 0; i < element.n_nodes(); ++i)
        EXPECT_NEAR(element.values(element.node_points()[i])[i], 1, 1e-13);
      const double measure = is_simplex(shape) ? 1 / std::tgamma(dimension(shape) + 1) : 1;
      const mesh::Cells &cells = element.linear_cells();
      EXPECT_EQ(cells.size(), std::pow(degree, dimension(shape)));
      double sum = 0;
      for (Index cell = 0; cell < cells.size(); ++cell)
        sum += mesh::signed_measure(shape, cells[cell], element.node_points());
      EXPECT_NEAR(sum, measure, 1e-13);
      for (const auto *rule : {&element.rule(), &element.fine_rule()})
        EXPECT_NEAR(std::accumulate(rule->weights.begin(), rule->weights.end(), 0.), measure, 1e-13);
    }
}

TEST(AssemblyParallel, PolynomialsAreIntegratedExactly) {
  const Tensor tensor{{{3, 1, 0.5}, {1, 2, 0.25}, {0.5, 0.25, 1}}};
  for (const bool simplices : {false, true})
    for (int p = 1; p <= (simplices ? 2 : 3); ++p) {
      const auto space = make_space(MPI_COMM_WORLD, shuffled(mesh::make_box({2, 1, 1}, {0.5}, simplices)), p);
      const auto f = [p](const Point &x) { return std::pow(x[0], p) + x[1]; };
      const double squared = std::pow(2, 2 * p + 1) / (2 * p + 1) + std::pow(2, p + 1) / (p + 1) + 2. / 3;
      EXPECT_NEAR(energy(space, mass(space), f), squared, 1e-11);
      EXPECT_NEAR(l2_distance(space, std::vector<double>(space.points.size()), f), std::sqrt(squared), 1e-11);
      EXPECT_NEAR(energy(space, stiffness(space, tensor), f),
                  3 * p * p * std::pow(2, 2 * p - 1) / (2 * p - 1) + 2 * std::pow(2, p) + 4, 1e-10);
    }
}

TEST(AssemblyParallel, DistortedCellsPassThePatchTest) {
  for (const bool simplices : {false, true})
    for (const int degree : {1, 2}) {
      const auto space = make_space(MPI_COMM_WORLD, distorted_box(simplices), degree);
      EXPECT_NEAR(volume(space), 2, 1e-12);
      const auto f = [](const Point &x) { return x[0] + 2 * x[1] - x[2]; };
      EXPECT_NEAR(energy(space, stiffness(space), f), 12, 1e-11);
    }
}

TEST(AssemblyParallel, CoefficientsVaryAndCellsAreLeftOut) {
  for (const bool simplices : {false, true}) {
    const auto space = make_space(MPI_COMM_WORLD, mesh::make_box({2, 1, 1}, {0.5}, simplices), 1);
    const auto left = [&](const Index cell) {
      return mesh::centre(space.mesh.cells[cell], space.mesh.points)[0] < 1 ? 3. : 0.;
    };
    const auto pattern = fem::make_pattern(space, left);
    const auto x = [](const Point &p) { return p[0]; };
    EXPECT_NEAR(energy(space, fem::assemble_mass(space, pattern, left), x), 1, 1e-13);
    const auto tensor = [](const fem::QuadraturePoint &q) { return Tensor{{{std::pow(q.position[0], 2), 0, 0}}}; };
    EXPECT_NEAR(energy(space, fem::assemble_stiffness(space, pattern, left, {tensor}), x), 1, 1e-13);

    const auto load = fem::assemble_load(space, left, [](const fem::QuadraturePoint &q) { return q.position[1]; });
    double moment = 0;
    for (std::size_t k = 0; k < load.nodes.size(); ++k)
      moment += load.values[k] * space.points[load.nodes[k]][0];
    EXPECT_NEAR(mpi::sum(MPI_COMM_WORLD, moment), 0.75, 1e-13);
    EXPECT_EQ(mpi::sum(MPI_COMM_WORLD, load.nodes.size()), 27);
  }
}

TEST(AssemblyParallel, InnerRowsOfABoxAreEqualToTheBit) {
  for (const bool simplices : {false, true}) {
    const auto space = make_space(MPI_COMM_WORLD, mesh::make_box({20e-3, 7e-3, 3e-3}, {0.7e-3}, simplices), 1);
    for (const auto &matrix : {mass(space), stiffness(space)}) {
      std::set<std::vector<std::pair<long, double>>> stencils;
      for (Index row = 0; row < space.n_owned(); ++row) {
        std::vector<std::pair<long, double>> stencil;
        for (auto k = matrix.pattern->row_starts[row]; k < matrix.pattern->row_starts[row + 1]; ++k)
          if (const long column = matrix.pattern->columns[k]; column < space.n_owned())
            stencil.emplace_back(column - row, matrix.values[k]);
        if (stencil.size() == (simplices ? 15 : 27))
          stencils.insert(stencil);
      }
      EXPECT_EQ(stencils.size(), 1);
    }
  }
}

TEST(AssemblyParallel, RolledSheetsAndCablesKeepTheirMetric) {
  constexpr double step = 0.25, angle = 0.4;
  const double radius = step / (2 * std::sin(angle / 2)); // Chords keep the length of the flat edges.
  const auto arc = [&](const Point &p) { return std::atan2(p[2], p[0]) / angle * step; };
  for (const double width : {0., 1.})
    for (const bool simplices : {false, true}) {
      mesh::Mesh mesh = mesh::make_box({1.5, width, 0}, {step}, simplices);
      for (Point &p : mesh.points)
        p = {radius * std::cos(p[0] / step * angle), p[1], radius * std::sin(p[0] / step * angle)};
      for (const int degree : {1, 2}) { // Nodes in mid-chord are at half the angle.
        const auto space = make_space(MPI_COMM_WORLD, shuffled(mesh), degree);
        EXPECT_NEAR(volume(space), 1.5, 1e-12);
        EXPECT_NEAR(energy(space, stiffness(space), [&](const Point &p) { return arc(p) + p[1]; }), 1.5 * (1 + width),
                    1e-11);
      }
    }
}

double sample(const fem::PointSample &at, const std::vector<double> &field) {
  return mpi::sum(MPI_COMM_WORLD, at.local_part(field));
}

TEST(LocationParallel, FindsPointsInsideOutsideAndOnNodes) {
  const auto f = [](const Point &x) { return x[0] + 2 * x[1] - 3 * x[2]; };
  const auto rough = [](const Point &x) { return std::sin(9 * x[0] + 5 * x[1] * x[2]); };
  for (const bool simplices : {false, true}) {
    const mesh::Mesh mesh = distorted_box(simplices);
    const auto space = make_space(MPI_COMM_WORLD, mesh, 2), alone = make_space(MPI_COMM_SELF, mesh, 2);
    const std::vector<Point> points{mesh.points[5], {0.3, 0.4, 0.9}, {1, 0.5, 0.5}, {1.1, 0.3, 1.5}, {3, 0.4, -1}};
    const auto samples = fem::locate(space, points, everywhere), expected = fem::locate(alone, points, everywhere);
    for (std::size_t k = 0; k < points.size(); ++k) {
      const Point nearest{std::min(points[k][0], 2.), points[k][1], std::clamp(points[k][2], 0., 1.)};
      EXPECT_NEAR(samples[k].distance, norm(points[k] - nearest), 1e-12);
      EXPECT_NEAR(sample(samples[k], interpolate(space, f)), f(nearest), 1e-9);
      EXPECT_NEAR(sample(samples[k], interpolate(space, rough)), expected[k].local_part(interpolate(alone, rough)),
                  1e-13);
    }
    EXPECT_EQ(mpi::sum(MPI_COMM_WORLD, samples[0].weights.nodes.size()), 1);
    EXPECT_EQ(samples[1].distance, 0);
  }
}

TEST(LocationParallel, ProjectsOnSheetsAndCablesAndSkipsCells) {
  for (const double width : {0., 1.})
    for (const bool simplices : {false, true}) {
      const auto space = make_space(MPI_COMM_WORLD, mesh::make_box({4, width, 0}, {0.5}, simplices), 1);
      const auto left = [&](const Index cell) {
        return mesh::centre(space.mesh.cells[cell], space.mesh.points)[0] < 1 ? 1. : 0.;
      };
      const auto samples = fem::locate(space, {{0.7, 0.3 * width, 2}, {4, 0.3 * width, 4}}, left);
      const auto field = interpolate(space, [](const Point &x) { return x[0] + x[1]; });
      EXPECT_NEAR(samples[0].distance, 2, 1e-13);
      EXPECT_NEAR(sample(samples[0], field), 0.7 + 0.3 * width, 1e-13);
      EXPECT_NEAR(samples[1].distance, 5, 1e-13);
      EXPECT_NEAR(sample(samples[1], field), 1 + 0.3 * width, 1e-13);
      EXPECT_TRUE(std::isinf(fem::locate(space, {Point()}, [](Index) { return 0.; })[0].distance));
    }
}

} // namespace
} // namespace tawara::test
