#include "tawara/measures/ecg.h"

#include "fem/meshes.h"

namespace tawara::test {
namespace {

constexpr double bath = 0.5;
constexpr Tensor isotropic{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

template <typename Function>
std::vector<double> potentials(const fem::Space &space, const Tensor &sigma, const std::vector<Point> &points,
                               const Function &v, const double extent = 1) {
  const measures::Electrodes electrodes(
      space, [&](Index) { return extent; }, {[&](const fem::QuadraturePoint &) { return sigma; }, true}, bath, points);
  const std::vector<double> field = interpolate(space, v);
  std::vector<double> sums = electrodes.local_parts(std::span(field).first(space.n_owned()));
  mpi::reduce(space.comm(), MPI_SUM, sums);
  return sums;
}

/// The integral of 1 / |x - p| over the unit square in y and z, at a given x.
double square_potential(const double x, const Point &p) {
  const auto primitive = [d = x - p[0]](const double y, const double z) {
    const double r = std::hypot(d, y, z);
    return y * std::log(z + r) + z * std::log(y + r) - d * std::atan(y * z / (d * r));
  };
  return primitive(1 - p[1], 1 - p[2]) - primitive(-p[1], 1 - p[2]) - primitive(1 - p[1], -p[2]) +
         primitive(-p[1], -p[2]);
}

/// With V = x, only the two ends of the box are sources.
TEST(EcgParallel, ALinearPotentialMatchesTheClosedFormFarNearAndInside) {
  const std::vector<Point> points{
      {30, 4, -5}, {2.5, 0.3, 0.4}, {2.04, 0.5, 0.5}, {0.4, 0.5, 1.001}, {1. / 3, 0.5, 0.5}};
  for (const bool simplices : {false, true})
    for (const int degree : {1, 2}) {
      const auto space = fem::make_space(MPI_COMM_WORLD, distorted_box(simplices), degree);
      const auto found = potentials(space, isotropic, points, [](const Point &x) { return x[0] - 85; });
      for (std::size_t k = 0; k < points.size(); ++k) {
        const double exact = (square_potential(0, points[k]) - square_potential(2, points[k])) / (4 * M_PI * bath);
        EXPECT_NEAR(found[k] / exact, 1, 2e-3) << simplices << " " << degree << " " << k;
      }
    }
}

TEST(EcgParallel, AnObliqueFrontInAnisotropicTissueMatchesTheMidpointRule) {
  const Tensor sigma{{{3, 1, 0.5}, {1, 2, 0.25}, {0.5, 0.25, 1}}};
  const Point normal(2, 0.6, -0.4), ahead(3, 1, 0.5), behind(-0.5, 0, 0.7);
  const auto v = [&](const Point &x) { return -std::tanh(dot(normal, x) - 2); };
  const auto integrate = [&](const Point &p) {
    constexpr int n = 24;
    double sum = 0;
    for (int i = 0; i < 2 * n; ++i)
      for (int j = 0; j < n; ++j)
        for (int k = 0; k < n; ++k) {
          const Point x = Point(i + 0.5, j + 0.5, k + 0.5) / n;
          sum += (v(x) * v(x) - 1) * dot(sigma * normal, x - p) / std::pow(norm(x - p), 3);
        }
    return sum / (n * n * n) / (4 * M_PI * bath);
  };
  const double at_ahead = integrate(ahead), at_behind = integrate(behind);
  EXPECT_GT(at_ahead, 0);
  EXPECT_LT(at_behind, 0);
  for (const auto &[simplices, degree, spacing] : {std::tuple{false, 1, 0.1}, {true, 2, 0.25}, {false, 4, 0.5}}) {
    const auto space = fem::make_space(MPI_COMM_WORLD, mesh::make_box({2, 1, 1}, {spacing}, simplices), degree);
    const auto found = potentials(space, sigma, {ahead, behind}, v);
    EXPECT_NEAR(found[0] / at_ahead, 1, 0.01) << degree;
    EXPECT_NEAR(found[1] / at_behind, 1, 0.01) << degree;
    for (const double phi : potentials(space, sigma, {ahead, behind}, [](const Point &) { return -0.085; }))
      EXPECT_NEAR(phi, 0, 1e-14);
  }
}

TEST(EcgParallel, CablesAndSheetsCarryOnlyTangentialCurrent) {
  const Tensor sigma{{{3, 0, 1}, {0, 2, 0}, {1, 0, 1}}};
  const auto v = [](const Point &x) { return x[0]; };
  const double extent = 0.01, scale = 3 * extent / (4 * M_PI * bath);
  const Point p(0.7, 0.2, 0.1), on_a_node(0.5, 0, 0);

  const auto cable = fem::make_space(MPI_COMM_WORLD, mesh::make_box({2, 0, 0}, {0.5}, false), 1);
  const auto found = potentials(cable, sigma, {p, on_a_node}, v, extent);
  EXPECT_NEAR(found[0] / scale / (1 / norm(p) - 1 / norm(p - Point(2, 0, 0))), 1, 0.005);
  EXPECT_NEAR(found[1] / scale / (1 / 0.5 - 1 / 1.5), 1, 0.005);

  const auto edge = [&](const double x) {
    const double distance = std::hypot(x - p[0], p[2]);
    return std::asinh((1 - p[1]) / distance) + std::asinh(p[1] / distance);
  };
  for (const bool simplices : {false, true}) {
    const auto sheet = fem::make_space(MPI_COMM_WORLD, mesh::make_box({2, 1, 0}, {0.5}, simplices), 1);
    EXPECT_NEAR(potentials(sheet, sigma, {p}, v, extent)[0] / scale / (edge(0) - edge(2)), 1, 0.005);
  }
}

TEST(EcgParallel, AnElectrodeDoesNotDependOnTheOthers) {
  const auto space = fem::make_space(MPI_COMM_WORLD, mesh::make_box({2, 1, 0}, {0.025}, false), 1);
  const auto v = [](const Point &x) { return x[0] * x[1]; };
  std::vector<Point> points;
  for (int k = 0; k < 30; ++k)
    points.emplace_back(0.1 * k, 2, 1);
  const auto together = potentials(space, isotropic, points, v);
  for (const int k : {0, 11, 12, 29})
    EXPECT_NEAR(potentials(space, isotropic, {points[k]}, v)[0] / together[k], 1, 1e-6);
}

} // namespace
} // namespace tawara::test
