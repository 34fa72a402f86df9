#include "tawara/fem/laplace.h"

#include "tawara/linear/trilinos_solver.h"

namespace tawara::fem {
namespace {

double everywhere(Index /*cell*/) { return 1; }

} // namespace

Laplace::Laplace(const Space &space, linear::SolverSettings settings) : space_(space), settings_(std::move(settings)) {
  const auto identity = [](const QuadraturePoint &) { return Tensor{Point(1, 0, 0), Point(0, 1, 0), Point(0, 0, 1)}; };
  stiffness_ = assemble_stiffness(space, make_pattern(space, everywhere), everywhere, {identity, true});
  double trace = 0;
  for (Index row = 0; row < space.n_owned(); ++row)
    trace += stiffness_.values[stiffness_.pattern->diagonal(row)];
  scale_ = static_cast<double>(space.n_nodes) / mpi::sum(space.comm(), trace);
}

Laplace::Solution Laplace::solve(const NodeSet &fixed, std::vector<double> values, const double source) const {
  const NodeSet anchored = connected_nodes(space_, fixed, NodeSet(fixed.size(), 1));
  const auto is_known = [&](const Index node) { return fixed[node] != 0 || anchored[node] == 0; };

  std::vector<double> right(space_.n_owned());
  if (source != 0) {
    const linear::SparseVector load = assemble_load(space_, everywhere, [&](const auto &) { return scale_ * source; });
    for (std::size_t k = 0; k < load.nodes.size(); ++k)
      right[load.nodes[k]] = load.values[k];
  }

  // Known values move to the right-hand side, which keeps the matrix symmetric.
  const linear::Pattern &full = *stiffness_.pattern;
  const auto pattern = std::make_shared<linear::Pattern>();
  linear::SparseMatrix matrix{pattern, {}};
  pattern->columns.reserve(full.columns.size());
  matrix.values.reserve(full.columns.size());
  GlobalIndex n_floating = 0;
  for (Index row = 0; row < space_.n_owned(); ++row) {
    n_floating += anchored[row] == 0 ? 1 : 0;
    if (is_known(row)) {
      pattern->columns.push_back(row);
      matrix.values.push_back(1);
      right[row] = values[row];
    } else {
      for (std::size_t k = full.row_starts[row]; k < full.row_starts[row + 1]; ++k)
        if (const Index column = full.columns[k]; is_known(column)) {
          right[row] -= scale_ * stiffness_.values[k] * values[column];
        } else {
          pattern->columns.push_back(column);
          matrix.values.push_back(scale_ * stiffness_.values[k]);
        }
    }
    pattern->row_starts.push_back(pattern->columns.size());
  }

  std::vector<double> solution = values;
  linear::TrilinosSolver(space_.halo, matrix, settings_).solve(right, solution, HUGE_VAL);
  for (Index node = 0; node < space_.n_owned(); ++node)
    if (!is_known(node))
      values[node] = solution[node];
  space_.halo.update(values);
  return {std::move(values), mpi::sum(space_.comm(), n_floating)};
}

} // namespace tawara::fem
