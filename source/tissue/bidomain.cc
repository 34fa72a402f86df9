#include "tawara/tissue/bidomain.h"

#include <algorithm>
#include <numeric>

#include "tawara/tissue/conductivity.h"

namespace tawara::tissue {
namespace {

/// 1 / (1 + lambda). With lambda no less than any ratio sigma_e / sigma_i, the lagged load only gives back part of what
/// the implicit term takes, which is stable. A bath or a fixed voltage acts like an endless sigma_e.
double choose_share(const fem::Space &space, const Volumes &volumes, const std::vector<stimuli::Stimulus> &stimuli) {
  for (const stimuli::Stimulus &stimulus : stimuli)
    if (stimulus.kind == stimuli::Stimulus::Kind::voltage)
      return 0;
  double share = 1;
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    const Volume &volume = volumes.of_cell(cell);
    if (volume.is_bath)
      share = 0;
    if (!volume.is_bidomain)
      continue;
    const Tensor inside = volume.intracellular(cell), outside = volume.extracellular(cell);
    for (int d = 0; d < 3; ++d)
      if (const double total = inside[d][d] + outside[d][d]; total > 0)
        share = std::min(share, inside[d][d] / total);
  }
  return mpi::min(space.comm(), share);
}

linear::SparseVector at_every_node(const Index n) {
  linear::SparseVector vector{std::vector<Index>(n), std::vector<double>(n)};
  std::iota(vector.nodes.begin(), vector.nodes.end(), 0);
  return vector;
}

} // namespace

Bidomain::Bidomain(const fem::Space &space, const Volumes &volumes, const fibers::Field &fibers,
                   const std::vector<stimuli::Stimulus> &stimuli, const Scheme &scheme)
    : share_(choose_share(space, volumes, stimuli)),
      load_scale_(1 / (ConductivitySettings::standard_chi * ConductivitySettings::standard_capacitance *
                       volumes.scale().factor)),
      tissue_phi_(space.n_owned(), scheme.bdf_order),
      next_(tissue_phi_.slope.size()),
      work_(next_.size()),
      load_(at_every_node(space.n_owned())),
      phi_(space.n_owned()) {
  if (scheme.method != Scheme::bdf)
    scheme.time_section->key("Method").fail("The bidomain equations are stepped by BDF only. Remove this key.");
  Conductor::Matrices matrices = Conductor::assemble(space, volumes, fibers, scheme, Conductor::Reach::bidomain);
  if (share_ > 0) {
    linear::SparseMatrix defect = matrices.intracellular;
    for (std::size_t k = 0; k < defect.values.size(); ++k)
      defect.values[k] -= share_ * matrices.total.values[k];
    defect_.emplace(space.halo, std::move(defect), scheme.needs_double_precision());
  }
  conductor_ =
      std::make_unique<Conductor>(space, volumes, stimuli, scheme, Conductor::Reach::bidomain, std::move(matrices));
  for (const Conductor::Electrode &electrode : conductor_->electrodes())
    conductor_->intracellular().multiply(-load_scale_, electrode.field,
                                         activating_.emplace_back(at_every_node(space.n_owned())).values);
}

Bidomain::~Bidomain() = default;

Tensor Bidomain::implicit_diffusivity(const Volume &volume, const Index cell) const {
  if (!volume.is_bidomain)
    return volume.diffusivity(cell);
  const double factor = (1 - share_) / volume.capacitance(cell);
  const Tensor sigma = volume.intracellular(cell);
  return {factor * sigma[0], factor * sigma[1], factor * sigma[2]};
}

void Bidomain::settle(const Potential &u, const double time, const double dt) {
  for (std::size_t level = 0; level < u.levels.size(); ++level) {
    conductor_->sources(u.levels[level], work_);
    const std::vector<double> field = conductor_->field_of(work_);
    std::copy(field.begin(), field.end(), tissue_phi_.levels[level].begin());
  }
  form_phi(time, dt);
}

int Bidomain::step(const double time, const ionic::Bdf &bdf, const std::span<const double> v,
                   std::vector<linear::Load> &loads, linear::DiffusionSolver &solver,
                   const std::span<double> correction) {
  const double tau = bdf.dt / bdf.alpha;
  for (std::size_t index = 0; index < activating_.size(); ++index)
    if (const double factor = conductor_->electrodes()[index].pulses.factor(time, bdf.dt); factor != 0)
      loads.push_back({&activating_[index], tau * factor});

  tissue_phi_.extrapolate(bdf, next_);
  (defect_ ? *defect_ : conductor_->intracellular()).multiply(-load_scale_, next_, load_.values);
  loads.push_back({&load_, tau});
  const int iterations = solver.solve(tau, v, loads, correction);

  std::transform(v.begin(), v.end(), correction.begin(), work_.begin(), std::plus());
  iterations_ += conductor_->solve(work_, next_);
  std::fill(work_.begin(), work_.end(), 0);
  tissue_phi_.accept(bdf, next_, work_);
  form_phi(time, bdf.dt);
  return iterations;
}

void Bidomain::archive(Archive &archive, const Potential &u, const double time, const double dt) {
  if (!tissue_phi_.archive(archive, "tissue/phi"))
    settle(u, time, dt);
  conductor_->solver().archive(archive);
  form_phi(time, dt);
}

void Bidomain::form_phi(const double time, const double dt) {
  std::copy_n(tissue_phi_.levels[0].begin(), phi_.size(), phi_.begin());
  conductor_->add_electrodes(time, dt, phi_);
}

} // namespace tawara::tissue
