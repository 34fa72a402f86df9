#pragma once

#include <algorithm>
#include <map>
#include <numeric>
#include <random>

#include "support/support.h"
#include "tawara/fem/assembly.h"
#include "tawara/fem/discretization.h"
#include "tawara/fem/norms.h"
#include "tawara/mesh/box.h"

namespace tawara::test {

inline double everywhere(Index /*cell*/) { return 1; }

inline double l2_distance(const fem::Space &space, const std::span<const double> field,
                          const std::function<double(const Point &)> &f) {
  return fem::distance(space, everywhere, field, [&](const Point &x) { return fem::ValueAndGradient{f(x), {}}; }).l2;
}

/// Numbers the vertices at random, and turns each hexahedron into one of its 24 orientations.
inline mesh::Mesh shuffled(mesh::Mesh mesh) {
  std::mt19937 random(1); // NOLINT(cert-msc32-c,cert-msc51-cpp): every rank needs the same mesh.
  std::vector<Index> number(mesh.points.size());
  std::iota(number.begin(), number.end(), 0);
  std::shuffle(number.begin(), number.end(), random);
  const std::vector<Point> points = mesh.points;
  for (Index vertex = 0; vertex < points.size(); ++vertex)
    mesh.points[number[vertex]] = points[vertex];
  for (mesh::Cells *cells : {&mesh.cells, &mesh.facets})
    for (Index &vertex : cells->corners)
      vertex = number[vertex];

  const std::array<std::array<int, 8>, 2> quarter_turns{{{1, 2, 3, 0, 5, 6, 7, 4}, {3, 2, 6, 7, 0, 1, 5, 4}}};
  for (Index cell = 0; cell < mesh.cells.size(); ++cell)
    for (int k = 0; k < 11 && mesh.cells.shapes[cell] == mesh::Shape::hexahedron; ++k) {
      const std::vector<Index> before(mesh.cells[cell].begin(), mesh.cells[cell].end());
      const auto choice = random() % 3;
      for (int corner = 0; corner < 8 && choice < 2; ++corner)
        mesh.cells[cell][corner] = before[quarter_turns[choice][corner]];
    }
  return mesh;
}

/// The box of 2 x 1 x 1 with its inner vertices displaced, so that no cells are alike.
inline mesh::Mesh distorted_box(const bool simplices) {
  mesh::Mesh mesh = mesh::make_box({2, 1, 1}, {1. / 3}, simplices);
  for (Point &p : mesh.points)
    p += 0.06 * Point(std::sin(M_PI * p[0] / 2) * std::cos(7 * p[1] + 3 * p[2]),
                      std::sin(M_PI * p[1]) * std::cos(5 * p[0] + 4 * p[2]),
                      std::sin(M_PI * p[2]) * std::cos(6 * p[0] - 5 * p[1]));
  return shuffled(mesh);
}

template <typename Function>
std::vector<double> interpolate(const fem::Space &space, const Function &f) {
  std::vector<double> field(space.points.size());
  std::transform(space.points.begin(), space.points.begin() + space.n_owned(), field.begin(), f);
  space.halo.update(field);
  return field;
}

/// f . A f
template <typename Function>
double energy(const fem::Space &space, const linear::SparseMatrix &matrix, const Function &f) {
  const std::vector<double> field = interpolate(space, f);
  double sum = 0;
  for (Index node = 0; node < space.n_owned(); ++node)
    sum += field[node] * matrix.row_times(node, field);
  return mpi::sum(space.comm(), sum);
}

inline linear::SparseMatrix mass(const fem::Space &space) {
  return fem::assemble_mass(space, fem::make_pattern(space, everywhere), everywhere);
}

inline linear::SparseMatrix stiffness(const fem::Space &space,
                                      const Tensor &tensor = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}) {
  return fem::assemble_stiffness(space, fem::make_pattern(space, everywhere), everywhere,
                                 {[&](const fem::QuadraturePoint &) { return tensor; }, true});
}

inline double volume(const fem::Space &space) {
  return energy(space, mass(space), [](const Point &) { return 1.; });
}

} // namespace tawara::test
