#include "tawara/fem/norms.h"

#include "fem/meshes.h"
#include "tawara/mesh/topology.h"

namespace tawara::test {
namespace {

TEST(NormsParallel, AreExactForPolynomialsOnSomeCells) {
  for (const Point &size : {Point(2, 0, 0), Point(2, 1, 0), Point(2, 1, 1)})
    for (const bool simplices : {false, true}) {
      const auto space = fem::make_space(MPI_COMM_WORLD, shuffled(mesh::make_box(size, {0.5}, simplices)), 1);
      const auto left = [&](const Index cell) {
        return mesh::centre(space.mesh.cells[cell], space.mesh.points)[0] < 1 ? 1. : 0.;
      };
      const auto square = [](const Point &x) { return fem::ValueAndGradient{x[0] * x[0], {2 * x[0], 0, 0}}; };
      const auto [l2, h1] = fem::distance(space, left, interpolate(space, [](const Point &x) { return x[0]; }), square);
      EXPECT_NEAR(l2 * l2, 1. / 30, 1e-13);
      EXPECT_NEAR(h1 * h1, 1. / 30 + 1. / 3, 1e-13);
    }
}

TEST(NormsParallel, VanishForALinearFunctionOnDistortedCells) {
  const Point slope{1, 2, -3};
  const auto exact = [&](const Point &x) { return fem::ValueAndGradient{dot(slope, x), slope}; };
  for (const bool simplices : {false, true}) {
    const auto space = fem::make_space(MPI_COMM_WORLD, distorted_box(simplices), 2);
    const auto field = interpolate(space, [&](const Point &x) { return exact(x).value; });
    EXPECT_LT(fem::distance(space, everywhere, field, exact).h1, 1e-11);
  }
}

} // namespace
} // namespace tawara::test
