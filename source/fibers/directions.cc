#include "fibers/directions.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace tawara::fibers {

Point direction_of(const Point &vector) {
  double largest = 0;
  for (const double component : vector) {
    if (!std::isfinite(component))
      return {};
    largest = std::abs(component) > std::abs(largest) ? component : largest;
  }
  if (largest == 0)
    return {};
  const Point scaled = vector / largest;
  return scaled / norm(scaled) + Point(); // The sum turns -0 into 0.
}

void Orientation::add(const Point &direction, const double weight) {
  const auto [x, y, z] = static_cast<const std::array<double, 3> &>(direction);
  const std::array products{x * x, y * y, z * z, x * y, x * z, y * z};
  for (std::size_t k = 0; k < sums.size(); ++k)
    sums[k] += weight * products[k];
}

Point Orientation::direction() const {
  // Squaring doubles the exponent of the eigenvalues, until only the largest is left in any row.
  Tensor t{Point(sums[0], sums[3], sums[4]), Point(sums[3], sums[1], sums[5]), Point(sums[4], sums[5], sums[2])};
  for (int squarings = 0; squarings < 16; ++squarings) {
    const double trace = t[0][0] + t[1][1] + t[2][2];
    if (!(trace > 0))
      return {};
    for (Point &row : t)
      row = row / trace;
    t = {t * t[0], t * t[1], t * t[2]};
    if (t[0][0] + t[1][1] + t[2][2] > 1 - 1e-9)
      break;
  }
  int best = 0;
  for (int d = 1; d < 3; ++d)
    best = t[d][d] > t[best][best] + 1e-6 ? d : best;
  return direction_of(t[best]);
}

void fill_gaps(const fem::Space &space, Vectors &vectors) {
  const auto is_gap = [&](const Index node) { return node < space.n_owned() && vectors[node] == Point(); };
  std::vector<Index> cells(space.mesh.cells.size());
  std::iota(cells.begin(), cells.end(), 0);
  constexpr Index none = std::numeric_limits<Index>::max();
  std::vector<Index> donors(space.n_owned(), none), filled;
  do {
    std::erase_if(cells, [&](const Index cell) {
      const auto nodes = space.nodes(cell);
      return std::none_of(nodes.begin(), nodes.end(), is_gap);
    });
    filled.clear();
    for (const Index cell : cells)
      for (const Index donor : space.nodes(cell))
        if (vectors[donor] != Point())
          for (const Index node : space.nodes(cell))
            if (is_gap(node)) {
              if (donors[node] == none)
                filled.push_back(node);
              if (donors[node] == none || space.numbers[donor] < space.numbers[donors[node]])
                donors[node] = donor;
            }
    for (const Index node : filled)
      vectors[node] = vectors[donors[node]];
    space.halo.update(vectors);
  } while (mpi::any(space.comm(), !filled.empty()));
}

Point surface_normal(const fem::Space &space, const Index cell) {
  const mesh::Shape shape = space.mesh.cells.shapes[cell];
  if (dimension(shape) != 2)
    return {};
  const auto corner = [&](const int k) { return space.points[space.nodes(cell)[k % n_corners(shape)]]; };
  return cross(corner(2) - corner(0), corner(3) - corner(1));
}

} // namespace tawara::fibers
