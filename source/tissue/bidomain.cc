#include "tawara/tissue/bidomain.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "bidomain_splitting.h"
#include "coupled_solver.h"
#include "model_adaptivity.h"
#include "tawara/tissue/conductivity.h"

namespace tawara::tissue {
namespace {

linear::SparseVector at_every_node(const Index n) {
  linear::SparseVector vector{std::vector<Index>(n), std::vector<double>(n)};
  std::iota(vector.nodes.begin(), vector.nodes.end(), 0);
  return vector;
}

} // namespace

Bidomain::Bidomain(const fem::Space &space, const Volumes &volumes, const fibers::Field &fibers,
                   const std::vector<stimuli::Stimulus> &stimuli, const Scheme &scheme)
    : scheme_(scheme),
      share_(choose_share(space, volumes, stimuli, scheme.bidomain)),
      load_scale_(1 / (ConductivitySettings::standard_chi * ConductivitySettings::standard_capacitance *
                       volumes.scale().factor)),
      longest_decoupled_tau_(longest_decoupled_tau(space, volumes, scheme, share_)),
      tissue_phi_(space.n_owned(), scheme.bdf_order),
      next_(tissue_phi_.slope.size()),
      work_(next_.size()),
      load_(at_every_node(space.n_owned())),
      phi_(space.n_owned()) {
  if (scheme.method != Scheme::bdf)
    scheme.time_section->key("Method").fail("The bidomain equations are stepped by BDF only. Remove this key.");
  Conductor::Matrices matrices = Conductor::assemble(space, volumes, fibers, scheme, Conductor::Reach::bidomain);
  if (scheme.bidomain.adaptivity.enabled) {
    adaptivity_ = std::make_unique<ModelAdaptivity>(space, volumes, fibers, scheme, share_);
  } else if (share_ > 0) {
    linear::SparseMatrix defect = matrices.intracellular;
    for (std::size_t k = 0; k < defect.values.size(); ++k)
      defect.values[k] -= share_ * matrices.total.values[k];
    defect_.emplace(space.halo, std::move(defect), scheme.needs_double_precision());
  }
  conductor_ =
      std::make_unique<Conductor>(space, volumes, stimuli, scheme, Conductor::Reach::bidomain, std::move(matrices));
  if (std::isfinite(longest_decoupled_tau_))
    coupled_ = std::make_unique<CoupledSolver>(space.comm(), *conductor_, scheme, volumes.scale().factor);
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
  solve_history(u);
  now_ = {&u, time, dt};
  phi_is_formed_ = false;
}

void Bidomain::solve_history(const Potential &u) {
  for (std::size_t level = 0; level < u.levels.size(); ++level) {
    conductor_->sources(u.levels[level], work_);
    const std::vector<double> field = conductor_->field_of(work_);
    std::copy(field.begin(), field.end(), tissue_phi_.levels[level].begin());
  }
  is_behind_ = false;
}

/// The E of the coming step, or null if it has none.
const linear::Operator *Bidomain::adapt(const Potential &u) {
  if (!adaptivity_)
    return defect_ ? &*defect_ : &conductor_->intracellular();
  if (adaptivity_->begin_step()) {
    if (is_behind_)
      iterations_ += conductor_->solve(u.levels[0], tissue_phi_.levels[0]);
    adaptivity_->mark(tissue_phi_.levels[0]);
  }
  return adaptivity_->defect();
}

int Bidomain::step(const double time, const ionic::Bdf &bdf, const Potential &u, const std::span<const double> v,
                   std::vector<linear::Load> &loads, linear::DiffusionSolver &solver,
                   const std::span<double> correction) {
  now_ = {&u, time, bdf.dt};
  phi_is_formed_ = false;
  ++n_steps_;
  const double tau = bdf.dt / bdf.alpha;
  for (std::size_t index = 0; index < activating_.size(); ++index)
    if (const double factor = conductor_->electrodes()[index].pulses.factor(time, bdf.dt); factor != 0)
      loads.push_back({&activating_[index], tau * factor});

  const linear::Operator *defect = adapt(u);
  if (defect == nullptr) {
    is_behind_ = true;
    return solver.solve(tau, v, loads, correction);
  }
  if (is_behind_)
    solve_history(u);

  tissue_phi_.extrapolate(bdf, next_);
  defect->multiply(-load_scale_, next_, load_.values);
  loads.push_back({&load_, tau});
  int iterations = solver.solve(tau, v, loads, correction);

  const bool is_coupled = tau > longest_decoupled_tau_;
  if (is_coupled)
    lagged_ = next_;
  std::transform(v.begin(), v.end(), correction.begin(), work_.begin(), std::plus());
  iterations_ += conductor_->solve(work_, next_);
  ++n_solved_steps_;
  if (is_coupled) {
    iterations += coupled_->correct({solver, *defect, -tau * load_scale_, load_}, lagged_, correction, next_);
    ++n_coupled_steps_;
  }
  std::fill(work_.begin(), work_.end(), 0);
  tissue_phi_.accept(bdf, next_, work_);
  return iterations;
}

void Bidomain::archive(Archive &archive, const Potential &u, const double time, const double dt) {
  if (!tissue_phi_.archive(archive, "tissue/phi"))
    solve_history(u);
  archive.integer("bidomain/phi_is_behind", is_behind_);
  conductor_->solver().archive(archive);
  if (adaptivity_)
    adaptivity_->archive(archive);
  if (archive.is_loading()) {
    now_ = {&u, time, dt};
    phi_is_formed_ = false;
  }
}

std::span<const double> Bidomain::phi() const {
  if (std::exchange(phi_is_formed_, true))
    return phi_;
  std::copy_n(tissue_phi_.levels[0].begin(), phi_.size(), phi_.begin());
  if (is_behind_) { // This leaves no trace, so that looking does not change the run.
    std::vector<double> currents(phi_.size());
    conductor_->sources(now_.u->levels[0], currents);
    conductor_->solver().solve(currents, phi_, scheme_.bidomain.tolerance);
  }
  conductor_->add_electrodes(now_.time, now_.dt, phi_);
  return phi_;
}

std::string Bidomain::description() const {
  const double longest = longest_decoupled_tau_ * ionic::Bdf(scheme_.bdf_order, scheme_.dt).alpha;
  std::string text = longest < scheme_.dt ? "coupled bidomain steps" : "decoupled bidomain steps";
  if (scheme_.adaptive.enabled && longest >= scheme_.dt && longest < scheme_.adaptive.longest)
    text += fmt::format(", coupled above {:.2g} ms", 1e3 * longest);
  if (adaptivity_)
    text += fmt::format(", model adaptivity with lambda {:.4g}", 1 / share_ - 1);
  return text;
}

std::string Bidomain::statistics() const {
  const auto mean = [](const GlobalIndex sum, const GlobalIndex count) {
    return static_cast<double>(sum) / static_cast<double>(std::max<GlobalIndex>(count, 1));
  };
  std::string text = fmt::format("{:.3g} elliptic iterations a step", mean(iterations_, n_steps_));
  if (n_coupled_steps_ > 0)
    text += fmt::format("; {} coupled steps of {:.3g} iterations", n_coupled_steps_,
                        mean(coupled_->iterations(), n_coupled_steps_));
  if (adaptivity_)
    text += fmt::format("; {:.3g} % of the cells marked, and none in {} steps", 100 * adaptivity_->mean_marked_share(),
                        n_steps_ - n_solved_steps_);
  return text;
}

} // namespace tawara::tissue
