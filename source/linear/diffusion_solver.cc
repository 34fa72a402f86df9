#include "tawara/linear/diffusion_solver.h"

#include <algorithm>
#include <optional>

#include "tawara/linear/trilinos_solver.h"
#include "tawara/linear/tuned_diffusion.h"

namespace tawara::linear {
namespace {

/// The plain path: double precision, with a Krylov solver and a preconditioner from Trilinos.
class TrilinosDiffusion final : public DiffusionSolver {
public:
  TrilinosDiffusion(const Halo &halo, DiffusionProblem problem, const SolverSettings &settings)
      : halo_(halo),
        problem_(std::move(problem)),
        settings_(settings),
        v_(halo.size()),
        b_(halo.n_owned()),
        latest_(halo.n_owned()),
        earlier_(halo.n_owned()) {
    prepare(problem_.tau);
  }

  int solve(const double tau, const std::span<const double> v, const std::span<const Load> loads,
            const std::span<double> c) override {
    if (tau != problem_.tau)
      prepare(tau);
    const Index n = halo_.n_owned();
    std::copy_n(v.begin(), n, v_.begin());
    halo_.update(v_);

    const Pattern &pattern = *problem_.stiffness.pattern;
    for (Index row = 0; row < n; ++row) {
      double flux = 0; // Differences keep a uniform potential exactly uniform.
      for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
        flux += problem_.stiffness.values[k] * (v_[pattern.columns[k]] - v_[row]);
      b_[row] = -tau * flux;
      c[row] = 2 * latest_[row] - earlier_[row];
    }
    for (const auto &[vector, factor] : loads)
      for (std::size_t k = 0; k < vector->nodes.size(); ++k)
        b_[vector->nodes[k]] += factor * vector->values[k];

    const int iterations = solver_->solve(b_, c.first(n), problem_.tolerance * smallest_diagonal_);
    earlier_.swap(latest_);
    std::copy_n(c.begin(), n, latest_.begin());
    return iterations;
  }

  int respond(const SparseVector &load, const std::span<double> c) override {
    std::fill(b_.begin(), b_.end(), 0);
    std::fill(c.begin(), c.end(), 0);
    for (std::size_t k = 0; k < load.nodes.size(); ++k)
      b_[load.nodes[k]] = load.values[k];
    return solver_->solve(b_, c.first(b_.size()), problem_.tolerance * smallest_diagonal_);
  }

  void archive(Archive &archive) override {
    archive.array("tissue/solver/latest", latest_);
    archive.array("tissue/solver/earlier", earlier_);
  }

  std::string description() const override { return "Trilinos"; }

private:
  void prepare(const double tau) {
    problem_.tau = tau;
    SparseMatrix system = problem_.mass;
    for (std::size_t k = 0; k < system.values.size(); ++k)
      system.values[k] += tau * problem_.stiffness.values[k];

    smallest_diagonal_ = HUGE_VAL;
    for (Index row = 0; row < halo_.n_owned(); ++row)
      if (const double diagonal = system.values[system.pattern->diagonal(row)]; diagonal > 0)
        smallest_diagonal_ = std::min(smallest_diagonal_, diagonal);
    smallest_diagonal_ = mpi::min(halo_.comm(), smallest_diagonal_);
    for (Index row = 0; row < halo_.n_owned(); ++row)
      if (double &diagonal = system.values[system.pattern->diagonal(row)]; diagonal == 0)
        diagonal = smallest_diagonal_;
    solver_.emplace(halo_, system, settings_);
  }

  const Halo &halo_;
  DiffusionProblem problem_;
  const SolverSettings &settings_;
  std::optional<TrilinosSolver> solver_;
  double smallest_diagonal_ = 0;
  std::vector<double> v_, b_, latest_, earlier_;
};

} // namespace

std::unique_ptr<DiffusionSolver> make_diffusion_solver(const Halo &halo, DiffusionProblem problem,
                                                       const SolverSettings &settings, const bool double_precision) {
  // Chebyshev needs about sqrt(condition) iterations for a digit, and a multigrid cycle costs some forty of them.
  constexpr double multigrid_condition = 1000;
  if (settings.preconditioner == SolverSettings::Preconditioner::automatic && !double_precision) {
    auto tuned = std::make_unique<TunedDiffusion>(halo, problem, settings.max_iterations);
    if (tuned->condition_number() < multigrid_condition) {
      settings.warn_about_unused(true);
      return tuned;
    }
  }
  settings.warn_about_unused(false);
  return std::make_unique<TrilinosDiffusion>(halo, std::move(problem), settings);
}

} // namespace tawara::linear
