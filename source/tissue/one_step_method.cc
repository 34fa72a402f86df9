#include "tawara/tissue/one_step_method.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <random>

namespace tawara::tissue {
namespace {

/// A row of K x, by differences, which keep a uniform potential exactly uniform.
double flux(const linear::SparseMatrix &stiffness, const Index row, const std::span<const double> x) {
  const linear::Pattern &pattern = *stiffness.pattern;
  double sum = 0;
  for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
    sum += stiffness.values[k] * (x[pattern.columns[k]] - x[row]);
  return sum;
}

} // namespace

OneStepMethod::OneStepMethod(const linear::Halo &halo, const Scheme &scheme, linear::DiffusionProblem &problem)
    : halo_(halo),
      scheme_(scheme),
      rate_(halo.n_owned()),
      load_{std::vector<Index>(halo.n_owned()), rate_},
      value_(simd::padded(halo.size())) {
  std::iota(load_.nodes.begin(), load_.nodes.end(), 0);
  problem.tau = scheme.dt / 2;
  if (const ionic::Tableau *tableau = scheme.tableau()) {
    stages_.assign(tableau->n_stages(), simd::Vector<double>(simd::padded(halo.n_owned())));
    stiffness_ = problem.stiffness;
    std::fill(problem.stiffness.values.begin(), problem.stiffness.values.end(), 0);
    check_stability(problem);
  }
}

/// The power method on M^-1 K, whose Rayleigh quotient rises towards the largest eigenvalue.
void OneStepMethod::check_stability(const linear::DiffusionProblem &problem) const {
  constexpr int n_rounds = 40;
  constexpr double margin = 1.03; // For what so many rounds fall short.
  linear::SolverSettings settings = scheme_.solver;
  settings.parent_section = nullptr;
  const auto solver = linear::make_diffusion_solver(halo_, {problem.mass, problem.stiffness, 1, 1e-4}, settings, false);

  const Index n = halo_.n_owned();
  const simd::Vector<double> zero(value_.size());
  simd::Vector<double> x = zero;
  std::minstd_rand random(1 + mpi::rank(halo_.comm()));
  std::generate_n(x.begin(), n, [&] { return std::uniform_real_distribution(-1., 1.)(random); });
  linear::SparseVector load = load_;
  double eigenvalue = 0;
  for (int round = 0; round < n_rounds; ++round) {
    halo_.update(x);
    double stiff = 0, heavy = 0, largest = 0;
    for (Index row = 0; row < n; ++row) {
      load.values[row] = flux(stiffness_, row, x);
      stiff += x[row] * load.values[row];
      heavy += x[row] * problem.mass.row_times(row, x);
      largest = std::max(largest, std::abs(x[row]));
    }
    eigenvalue = mpi::sum(halo_.comm(), stiff) / mpi::sum(halo_.comm(), heavy);
    if (!(eigenvalue > 0))
      return;
    const linear::Load scaled{&load, 1 / (eigenvalue * mpi::max(halo_.comm(), largest))};
    solver->solve(1, zero, {&scaled, 1}, x);
  }

  const double longest = scheme_.tableau()->stability_limit() / (margin * eigenvalue);
  if (scheme_.dt > longest || (scheme_.adaptive.enabled && scheme_.adaptive.longest > longest))
    scheme_.time_section->key(scheme_.dt > longest ? "Time step" : "Adaptive steps/Longest step")
        .fail(fmt::format("On this mesh, {} is stable only for steps up to {:.2g} s. Take a shorter step, "
                          "Mass matrix = Lumped, or Method = BDF, which has no such limit.",
                          scheme_.tableau()->name, 0.95 * longest));
}

void OneStepMethod::remember(const ionic::Bdf &bdf, const Potential &u, const Reaction &reaction) {
  const Index n = halo_.n_owned();
  const auto n_kept = static_cast<std::size_t>(scheme_.tableau() != nullptr ? scheme_.bdf_order : 2);
  Rates rates;
  while (history_.size() >= n_kept) {
    rates = std::move(history_.back());
    history_.pop_back();
  }
  rates.nodal.resize(n);
  rates.load.assign(n, 0);
  const double per_tau = bdf.alpha / bdf.dt;
  for (Index node = 0; node < n; ++node)
    rates.nodal[node] = (reaction.v[node] - u.levels[0][node]) * per_tau;
  for (int k = 0; k + 1 < bdf.order; ++k)
    for (Index node = 0; node < n; ++node)
      rates.nodal[node] -= bdf.history[k] / bdf.dt * u.levels[k + 1][node];
  for (std::size_t k = 0; k < reaction.interfaces.nodes.size(); ++k)
    rates.load[reaction.interfaces.nodes[k]] = reaction.interfaces.values[k] * per_tau;
  history_.push_front(std::move(rates));
}

void OneStepMethod::interpolate(const double share, const double time, const ionic::Bdf &bdf,
                                const std::vector<stimuli::Stimulus> &stimuli) {
  std::array<double, ionic::Bdf::max_order> at{1, 0}; // In steps from the start of this one.
  for (std::size_t j = 2; j < history_.size(); ++j)
    at[j] = at[j - 1] - bdf.earlier[j - 2] / bdf.dt;
  std::fill(rate_.begin(), rate_.end(), 0);
  std::fill(load_.values.begin(), load_.values.end(), 0);
  for (std::size_t j = 0; j < history_.size(); ++j) {
    double weight = 1; // Lagrange's.
    for (std::size_t m = 0; m < history_.size(); ++m)
      weight *= m != j ? (share - at[m]) / (at[j] - at[m]) : 1;
    for (std::size_t node = 0; node < rate_.size(); ++node) {
      rate_[node] += weight * history_[j].nodal[node];
      load_.values[node] += weight * history_[j].load[node];
    }
  }
  // At either end of the step, a pulse counts as it is just inside.
  constexpr double inside = 1e-6;
  const double now = time - (1 - std::clamp(share, inside, 1 - inside)) * bdf.dt;
  for (const stimuli::Stimulus &stimulus : stimuli)
    if (const double factor = stimulus.pulses.factor(now, 0); factor != 0)
      for (std::size_t k = 0; k < stimulus.load.nodes.size(); ++k)
        load_.values[stimulus.load.nodes[k]] += factor * stimulus.load.values[k];
}

int OneStepMethod::step(const double time, const ionic::Bdf &bdf, const Potential &u, const Reaction &reaction,
                        const std::vector<stimuli::Stimulus> &stimuli, linear::DiffusionSolver &solver,
                        const std::span<double> correction) {
  remember(bdf, u, reaction);
  const Index n = halo_.n_owned();
  const simd::Vector<double> &old = u.levels[0];
  const ionic::Tableau *tableau = scheme_.tableau();

  if (tableau == nullptr) { // Half an implicit step gives the mean of the old and the new potential.
    interpolate(0.5, time, bdf, stimuli);
    for (Index node = 0; node < n; ++node)
      value_[node] = old[node] + bdf.dt / 2 * rate_[node];
    const linear::Load load{&load_, bdf.dt / 2};
    const int iterations = solver.solve(bdf.dt / 2, value_, {&load, 1}, correction);
    for (Index node = 0; node < n; ++node)
      correction[node] = 2 * (value_[node] + correction[node]) - old[node] - reaction.v[node];
    return iterations;
  }

  const auto combine = [&](const std::vector<double> &weights) {
    std::copy_n(old.begin(), n, value_.begin());
    for (std::size_t j = 0; j < weights.size(); ++j)
      for (Index node = 0; node < n && weights[j] != 0; ++node)
        value_[node] += weights[j] * stages_[j][node];
  };
  int iterations = 0;
  for (std::size_t i = 0; i < tableau->n_stages(); ++i) {
    combine(tableau->a[i]);
    halo_.update(value_);
    interpolate(tableau->c(i), time, bdf, stimuli);
    for (Index row = 0; row < n; ++row)
      load_.values[row] -= flux(stiffness_, row, value_);
    const linear::Load load{&load_, bdf.dt};
    iterations += solver.solve(scheme_.dt / 2, value_, {&load, 1}, stages_[i]); // With the mass alone.
    for (Index node = 0; node < n; ++node)
      stages_[i][node] += bdf.dt * rate_[node];
  }
  combine(tableau->b);
  for (Index node = 0; node < n; ++node)
    correction[node] = value_[node] - reaction.v[node];
  return iterations;
}

void OneStepMethod::archive(Archive &archive) {
  std::size_t n_known = history_.size();
  archive.integer("rates/known", n_known);
  history_.resize(std::min<std::size_t>(n_known, ionic::Bdf::max_order), {rate_, rate_});
  for (std::size_t j = 0; j < history_.size(); ++j) {
    archive.array(fmt::format("tissue/rates/nodal_{}", j), history_[j].nodal);
    archive.array(fmt::format("tissue/rates/load_{}", j), history_[j].load);
  }
}

} // namespace tawara::tissue
