#include "tawara/tissue/conductor.h"

#include <algorithm>

#include "tawara/tissue/conductivity.h"

namespace tawara::tissue {
namespace {

using Kind = stimuli::Stimulus::Kind;

std::vector<double> dense(const linear::SparseVector &sparse, const std::size_t size) {
  std::vector<double> values(size);
  for (std::size_t k = 0; k < sparse.nodes.size(); ++k)
    values[sparse.nodes[k]] = sparse.values[k];
  return values;
}

double trace(const Tensor &sigma) { return sigma[0][0] + sigma[1][1] + sigma[2][2]; }

double largest_of(MPI_Comm comm, const std::span<const double> values) {
  double largest = 0;
  for (const double value : values)
    largest = std::max(largest, std::abs(value));
  return mpi::max(comm, largest);
}

/// The currents that a voltage electrode drives into the nodes around it while those are at 0 V.
std::vector<double> driven_currents(const fem::Space &space, const linear::SparseMatrix &total,
                                    const linear::SparseVector &voltages) {
  std::vector<double> values = dense(voltages, space.halo.size()), currents(space.n_owned());
  space.halo.update(values);
  for (Index row = 0; row < space.n_owned(); ++row)
    currents[row] = -total.row_times(row, values);
  return currents;
}

} // namespace

fem::CellWeight conductor_extent(const Volumes &volumes, const Conductor::Reach reach) {
  return [&volumes, reach](const Index cell) {
    const Volume &volume = volumes.of_cell(cell);
    const bool carries =
        volume.is_bath || volume.is_bidomain || (volume.conducting && reach == Conductor::Reach::all_tissue);
    if (!carries)
      return 0.;
    // A cell with no conductivity must not join the pieces on its two sides.
    const bool conducts = trace(volume.extracellular(cell)) > 0 || trace(volume.intracellular(cell)) > 0;
    return conducts ? volume.extent(cell) : 0.;
  };
}

Conductor::Matrices Conductor::assemble(const fem::Space &space, const Volumes &volumes, const fibers::Field &fibers,
                                        const Scheme &scheme, const Reach reach) {
  const fem::CellWeight extent = conductor_extent(volumes, reach);
  const fem::CellWeight in_tissue = [&](const Index cell) { return volumes.of_cell(cell).is_bath ? 0 : extent(cell); };
  const auto pattern = fem::make_pattern(space, extent);
  const auto stiffness = [&](const fem::CellWeight &weight, CellTensor Volume::*const tensor) {
    return fem::assemble_stiffness(space, pattern, weight, tensor_field(space, volumes, fibers, tensor), scheme.mass);
  };
  Matrices matrices{stiffness(in_tissue, &Volume::intracellular), stiffness(extent, &Volume::extracellular)};
  for (std::size_t k = 0; k < matrices.total.values.size(); ++k)
    matrices.total.values[k] += matrices.intracellular.values[k];
  return matrices;
}

Conductor::Conductor(const fem::Space &space, const Volumes &volumes, const std::vector<stimuli::Stimulus> &stimuli,
                     const Scheme &scheme, const Reach reach, Matrices matrices)
    : comm_(space.comm()),
      tolerance_(scheme.bidomain.tolerance),
      volts_per_unit_(volumes.scale().factor),
      nodes_(space.n_owned()),
      intracellular_(space.halo, std::move(matrices.intracellular), scheme.needs_double_precision()),
      currents_(space.n_owned()) {
  const Index n = space.n_owned();
  const linear::Pattern &pattern = *matrices.total.pattern;
  for (Index node = 0; node < n; ++node)
    nodes_[node] = pattern.row_starts[node + 1] - pattern.row_starts[node] > 1 ? 1 : 0;

  std::vector<char> fixed(n);
  for (const stimuli::Stimulus &stimulus : stimuli)
    if (stimulus.kind == Kind::voltage)
      for (const Index node : stimulus.nodal.nodes)
        fixed[node] = 1;
  std::vector<const stimuli::Stimulus *> driven;
  for (auto &[first, waveform] : stimuli::driven_electrodes(comm_, stimuli)) {
    driven.push_back(first);
    electrodes_.push_back({std::move(waveform), first->kind == Kind::voltage
                                                    ? driven_currents(space, matrices.total, first->nodal)
                                                    : dense(first->load, n)});
  }

  const auto one = [](const fem::QuadraturePoint &) { return 1.; };
  solver_ = std::make_unique<linear::EllipticSolver>(
      space.halo,
      linear::EllipticSolver::Problem{std::move(matrices.total),
                                      dense(fem::assemble_load(space, conductor_extent(volumes, reach), one), n),
                                      std::move(fixed), scheme.needs_double_precision()},
      scheme.solver);

  for (std::size_t index = 0; index < driven.size(); ++index) {
    std::vector<double> &field = electrodes_[index].field;
    field = field_of(field);
    const linear::SparseVector &voltages = driven[index]->nodal;
    for (std::size_t k = 0; k < voltages.nodes.size() && driven[index]->kind == Kind::voltage; ++k)
      field[voltages.nodes[k]] = voltages.values[k];
  }
}

void Conductor::sources(const std::span<const double> u, const std::span<double> currents) const {
  intracellular_.multiply(-volts_per_unit_, u, currents);
}

int Conductor::solve(const std::span<const double> u, const std::span<double> phi) {
  sources(u, currents_);
  return solver_->solve_next(currents_, phi, tolerance_);
}

std::vector<double> Conductor::field_of(const std::span<const double> currents) {
  std::vector<double> field(nodes_.size());
  solver_->precondition(currents, field); // Gives the size of the answer.
  if (const double size = largest_of(comm_, field); size > 0)
    solver_->solve(currents, field, 1e-9 * size);
  return field;
}

void Conductor::add_electrodes(const double time, const double dt, const std::span<double> phi) const {
  for (const Electrode &electrode : electrodes_)
    if (const double factor = electrode.pulses.factor(time, dt); factor != 0)
      for (std::size_t node = 0; node < electrode.field.size(); ++node)
        phi[node] += factor * electrode.field[node];
}

} // namespace tawara::tissue
