#include "fem/meshes.h"

namespace tawara::test {
namespace {

using fem::Mass;

linear::SparseMatrix mass_of(const fem::Space &space, const Mass kind) {
  return fem::assemble_mass(space, fem::make_pattern(space, everywhere), everywhere, kind);
}

linear::SparseMatrix stiffness_of(const fem::Space &space, const Mass kind) {
  const auto identity = [](const fem::QuadraturePoint &) { return Tensor{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}; };
  return fem::assemble_stiffness(space, fem::make_pattern(space, everywhere), everywhere, {identity}, kind);
}

TEST(MassParallel, LumpedMassesArePositiveAndMatchAUniformLoad) {
  for (const bool simplices : {false, true})
    for (int degree = 1; degree <= (simplices ? 1 : 3); ++degree) {
      const auto space = fem::make_space(MPI_COMM_WORLD, distorted_box(simplices), degree);
      const auto lumped = mass_of(space, Mass::lumped), blended = mass_of(space, Mass::blended);
      const auto load = fem::assemble_load(space, everywhere, [](const auto &) { return 1.; });
      const std::vector<double> ones(space.points.size(), 1);
      for (Index row = 0; row < space.n_owned(); ++row) {
        EXPECT_GT(load.values[row], 0);
        EXPECT_NEAR(blended.row_times(row, ones), load.values[row], 1e-14);
        for (auto k = lumped.pattern->row_starts[row]; k < lumped.pattern->row_starts[row + 1]; ++k)
          EXPECT_NEAR(lumped.values[k], lumped.pattern->columns[k] == row ? load.values[row] : 0, 1e-14);
      }
    }
}

/// The Rayleigh quotient of a standing wave gives its eigenvalue, with an error of order 2 p, or 2 p + 2 if blended.
TEST(MassParallel, BlendingGainsTwoOrdersOfDispersion) {
  const auto wave = [](const Point &x) { return std::cos(M_PI * x[0]) * std::cos(M_PI * x[1]); };
  for (const int degree : {1, 2})
    for (const Mass kind : {Mass::consistent, Mass::lumped, Mass::blended}) {
      const auto error = [&](const double spacing) {
        const auto space = fem::make_space(MPI_COMM_WORLD, mesh::make_box({1, 1, 0}, {spacing}, false), degree);
        return energy(space, stiffness_of(space, kind), wave) / energy(space, mass_of(space, kind), wave) -
               2 * M_PI * M_PI;
      };
      EXPECT_NEAR(std::log2(error(1. / 8) / error(1. / 16)), 2 * degree + (kind == Mass::blended ? 2 : 0), 0.1);
    }
}

} // namespace
} // namespace tawara::test
