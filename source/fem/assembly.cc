#include "tawara/fem/assembly.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "fem/buckets.h"
#include "fem/integration.h"

namespace tawara::fem {
namespace {

/// A cell's matrix, by rows.
using CellMatrix = std::vector<double>;

/// Copies the lower half of a symmetric matrix into the upper one.
void mirror(CellMatrix &matrix, const std::size_t n) {
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t j = 0; j < i; ++j)
      matrix[j * n + i] = matrix[i * n + j];
}

/// The matrices of the latest cells. A grid has few different ones, and reusing them makes its rows equal to the bit,
/// which lets the solver share them.
class RecentMatrices {
public:
  /// The matrix of a shifted copy of this cell with the same tensor, or else the one that `compute` fills in.
  template <typename Compute>
  const CellMatrix &find(const CellMap &map, const Tensor &tensor, const Compute &compute) {
    const auto largest = [](const Point &p) { return std::max({std::abs(p[0]), std::abs(p[1]), std::abs(p[2])}); };
    const double rounding = 4 * std::numeric_limits<double>::epsilon() * largest(map.origin);
    const double tolerance = 1e-12 * largest(map.offsets[1]) + rounding;
    for (const Entry &entry : entries_) {
      int corner = 1;
      while (corner < map.n_corners && largest(map.offsets[corner] - entry.map.offsets[corner]) <= tolerance)
        ++corner;
      if (corner == map.n_corners && entry.map.shape == map.shape && entry.tensor == tensor)
        return entry.matrix;
    }
    if (entries_.size() < capacity)
      entries_.push_back({map, tensor, {}});
    Entry &entry = entries_[n_computed_++ % capacity];
    entry.map = map;
    entry.tensor = tensor;
    compute(entry.matrix);
    return entry.matrix;
  }

private:
  static constexpr std::size_t capacity = 16;
  struct Entry {
    CellMap map;
    Tensor tensor;
    CellMatrix matrix;
  };
  std::vector<Entry> entries_;
  std::size_t n_computed_ = 0;
};

/// Sums weight times `matrix_of(cell, element, map)` into the owned rows.
template <typename MatrixOf>
linear::SparseMatrix assemble(const Space &space, std::shared_ptr<const linear::Pattern> pattern,
                              const CellWeight &weight, const MatrixOf &matrix_of) {
  std::vector<double> values(pattern->columns.size());
  const Index *columns = pattern->columns.data();
  for_weighted_cells(
      space, weight, [&](const Index cell, const double factor, const Element &element, const CellMap &map) {
        const CellMatrix &matrix = matrix_of(cell, element, map);
        const auto nodes = space.nodes(cell);
        for (std::size_t i = 0; i < nodes.size(); ++i) {
          if (nodes[i] >= space.n_owned())
            continue;
          const std::size_t start = pattern->row_starts[nodes[i]], length = pattern->row_starts[nodes[i] + 1] - start;
          for (std::size_t j = 0; j < nodes.size(); ++j) {
            std::size_t at = start; // A binary search without branches, which could not be predicted.
            for (std::size_t left = length; left > 1; left -= left / 2)
              at += columns[at + left / 2] <= nodes[j] ? left / 2 : 0;
            if (columns[at] != nodes[j])
              throw std::logic_error("A cell with a weight is missing from the matrix pattern.");
            values[at] += factor * matrix[i * nodes.size() + j];
          }
        }
      });
  return {std::move(pattern), std::move(values)};
}

/// `measure_at(q)` is the cell's measure for a unit of the reference cell's.
template <typename MeasureAt>
void cell_mass(const Element &element, const MeasureAt &measure_at, CellMatrix &matrix) {
  const Element::Rule &rule = element.rule();
  const std::size_t n = element.n_nodes();
  matrix.assign(n * n, 0);
  for (std::size_t q = 0; q < rule.weights.size(); ++q) {
    const double dx = rule.weights[q] * measure_at(q);
    const double *values = &rule.values[q * n];
    for (std::size_t i = 0; i < n; ++i) {
      const double left = dx * values[i];
      for (std::size_t j = 0; j <= i; ++j)
        matrix[i * n + j] += left * values[j];
    }
  }
  mirror(matrix, n);
}

double lumped_share(const Mass kind, const int degree) {
  if (kind == Mass::blended)
    return degree / (degree + 1.);
  return kind == Mass::lumped ? 1 : 0;
}

/// Moves a share of each row onto its diagonal, unless the cell is so distorted that a node would lose its mass.
void lump(const double share, const std::size_t n, CellMatrix &matrix) {
  std::vector<double> sums(n);
  for (std::size_t i = 0; i < n; ++i) {
    sums[i] = std::accumulate(&matrix[i * n], &matrix[i * n] + n, 0.);
    if (sums[i] < 0.1 * matrix[i * n + i])
      return;
  }
  for (double &entry : matrix)
    entry *= 1 - share;
  for (std::size_t i = 0; i < n; ++i)
    matrix[i * n + i] += share * sums[i];
}

/// Whether the map can be inverted at every point of a rule. At the nodes of a collapsed hexahedron it cannot.
bool is_regular(const CellMap &map, const Element::Rule &rule) {
  double least = std::numeric_limits<double>::infinity(), most = 0;
  for (std::size_t q = 0; q < rule.weights.size(); ++q) {
    const double measure = map.frame(rule, q).measure();
    least = std::min(least, measure);
    most = std::max(most, measure);
  }
  return least > 0.01 * most;
}

/// A share `nodal` of the integral is taken at the nodes. `tensor_at` takes a rule and one of its points.
template <typename TensorAt>
void cell_stiffness(const Element &element, const CellMap &map, const double nodal, const TensorAt &tensor_at,
                    CellMatrix &matrix) {
  const Element::Rule &gauss = element.rule();
  const std::size_t n = element.n_nodes();
  matrix.assign(n * n, 0);
  const auto add = [&](const Element::Rule &rule, const std::size_t q, const double weight, const Tensor &tensor) {
    const Tensor pulled = pull_back(tensor, map.frame(rule, q));
    const Point *gradients = &rule.gradients[q * n];
    for (std::size_t i = 0; i < n; ++i) {
      const Point flux = weight * (pulled * gradients[i]);
      for (std::size_t j = 0; j <= i; ++j)
        matrix[i * n + j] += dot(flux, gradients[j]);
    }
  };

  const auto add_rule = [&](const Element::Rule &rule, const double share) {
    for (std::size_t q = 0; share > 0 && q < rule.weights.size(); ++q)
      add(rule, q, share * rule.weights[q], tensor_at(rule, q));
  };

  if (map.is_affine() && element.n_nodes() == map.n_corners) {
    Tensor integral; // Gradients are constant, so only the tensor needs integrating.
    for (std::size_t q = 0; q < gauss.weights.size(); ++q) {
      const Tensor tensor = tensor_at(gauss, q);
      for (int d = 0; d < 3; ++d)
        integral[d] += gauss.weights[q] * tensor[d];
    }
    add(gauss, 0, 1, integral);
  } else if (nodal > 0 && !map.is_affine() && is_regular(map, element.nodal_rule())) {
    add_rule(gauss, 1 - nodal);
    add_rule(element.nodal_rule(), nodal);
  } else {
    add_rule(gauss, 1);
  }
  mirror(matrix, n);
}

} // namespace

std::shared_ptr<const linear::Pattern> make_pattern(const Space &space, const CellWeight &weight) {
  const Index n_rows = space.n_owned();
  std::vector<char> counts(space.mesh.cells.size());
  for (Index cell = 0; cell < counts.size(); ++cell)
    counts[cell] = static_cast<char>(weight(cell) != 0);
  const Buckets cells_at(n_rows, [&](const auto &put) {
    for (Index cell = 0; cell < counts.size(); ++cell)
      for (const Index node : space.nodes(cell))
        if (node < n_rows && counts[cell] != 0)
          put(node, cell);
  });

  auto pattern = std::make_shared<linear::Pattern>();
  pattern->row_starts.reserve(n_rows + 1);
  std::vector<Index> seen_from(space.points.size(), n_rows), found;
  for (Index row = 0; row < n_rows; ++row) {
    found.assign(1, row);
    seen_from[row] = row;
    std::size_t count = 1;
    for (const Index cell : cells_at[row]) {
      const auto nodes = space.nodes(cell);
      if (found.size() < count + nodes.size())
        found.resize(4 * (count + nodes.size()));
      for (const Index node : nodes) {
        found[count] = node;
        count += std::exchange(seen_from[node], row) != row ? 1 : 0;
      }
    }
    found.resize(count);
    std::sort(found.begin(), found.end());
    pattern->columns.insert(pattern->columns.end(), found.begin(), found.end());
    pattern->row_starts.push_back(pattern->columns.size());
  }
  return pattern;
}

linear::SparseMatrix assemble_mass(const Space &space, std::shared_ptr<const linear::Pattern> pattern,
                                   const CellWeight &weight, const Mass kind) {
  const double share = lumped_share(kind, space.degree);
  RecentMatrices recent;
  std::array<CellMatrix, mesh::n_shapes> reference;
  const auto compute = [&](const Element &element, const CellMap &map, CellMatrix &matrix) {
    const auto measure_at = [&](const std::size_t q) { return map.frame(element.rule(), q).measure(); };
    if (!map.is_affine()) {
      cell_mass(element, measure_at, matrix);
      return;
    }
    CellMatrix &unit = reference[static_cast<int>(map.shape)];
    const auto one = [](std::size_t /*q*/) { return 1.; };
    if (unit.empty())
      cell_mass(element, one, unit);
    matrix.resize(unit.size());
    std::transform(unit.begin(), unit.end(), matrix.begin(), [scale = measure_at(0)](double m) { return scale * m; });
  };
  return assemble(space, std::move(pattern), weight,
                  [&](Index /*cell*/, const Element &element, const CellMap &map) -> const CellMatrix & {
                    return recent.find(map, {}, [&](CellMatrix &matrix) {
                      compute(element, map, matrix);
                      if (share > 0)
                        lump(share, element.n_nodes(), matrix);
                    });
                  });
}

linear::SparseMatrix assemble_stiffness(const Space &space, std::shared_ptr<const linear::Pattern> pattern,
                                        const CellWeight &weight, const TensorField &tensor, const Mass kind) {
  const double share = lumped_share(kind, space.degree);
  RecentMatrices recent;
  CellMatrix own;
  const auto matrix_of = [&](const Index cell, const Element &element, const CellMap &map) -> const CellMatrix & {
    const auto varying = [&](const Element::Rule &rule, const std::size_t q) {
      return tensor.at(quadrature_point(cell, rule, map, q));
    };
    if (!tensor.constant_in_cells) {
      cell_stiffness(element, map, share, varying, own);
      return own;
    }
    const Tensor value = varying(element.rule(), 0);
    const auto constant = [&](const Element::Rule & /*rule*/, std::size_t /*q*/) { return value; };
    return recent.find(map, value, [&](CellMatrix &matrix) { cell_stiffness(element, map, share, constant, matrix); });
  };
  return assemble(space, std::move(pattern), weight, matrix_of);
}

linear::SparseVector assemble_load(const Space &space, const CellWeight &weight,
                                   const std::function<double(const QuadraturePoint &)> &f) {
  std::vector<double> sums(space.points.size());
  for_weighted_cells(space, weight,
                     [&](const Index cell, const double factor, const Element &element, const CellMap &map) {
                       const Element::Rule &rule = element.rule();
                       const auto nodes = space.nodes(cell);
                       for (std::size_t q = 0; q < rule.weights.size(); ++q) {
                         const QuadraturePoint point = quadrature_point(cell, rule, map, q);
                         const double value = f(point);
                         if (value == 0)
                           continue;
                         const double amount = factor * value * rule.weights[q] * map.frame(rule, q).measure();
                         for (std::size_t i = 0; i < nodes.size(); ++i)
                           sums[nodes[i]] += amount * point.shape_values[i];
                       }
                     });
  linear::SparseVector load;
  for (Index node = 0; node < space.n_owned(); ++node)
    if (sums[node] != 0) {
      load.nodes.push_back(node);
      load.values.push_back(sums[node]);
    }
  return load;
}

} // namespace tawara::fem
