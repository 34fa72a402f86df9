#include "tawara/linear/solver_settings.h"

#include <algorithm>

namespace tawara::linear {
namespace {

using parameters::Level;
using parameters::Section;

constexpr const char *relaxation_name = "SOR, SSOR, BlockSOR and BlockSSOR";
constexpr const char *factorization_name = "ILU and ILUT";

void declare_solver(Section &section, SolverSettings &s) {
  section
      .add_choice("Solver type", s.solver, {"CG", "GMRES", "BiCGStab", "FGMRES"},
                  "The Krylov method. It counts only when \"Preconditioner type\" is not Auto.")
      .level(Level::minimal);
  section.add("Maximum number of iterations", s.max_iterations, "A solve that needs more iterations ends the run.")
      .at_least(1)
      .level(Level::minimal);
  section
      .add("Tolerance", s.tolerance,
           "A Trilinos solve may stop when the l2 norm of the residual is below this. Unit: that of the right-hand "
           "side.")
      .at_least(0)
      .level(Level::minimal);
  section
      .add("Reduction", s.reduction,
           "It may also stop when the residual has fallen to this fraction of its first value; 0 = off.")
      .at_least(0)
      .level(Level::minimal);
  section.add("Log history", s.log_history, "Whether to print the residual as a solve goes on.").level(Level::full);
  section.add("Log frequency", s.log_frequency, "Iterations between printed residuals.").at_least(1).level(Level::full);

  Section &gmres = section.section("GMRES").level(Level::full);
  gmres.add("Right preconditioning", s.gmres.right_preconditioning,
            "Whether the preconditioner acts from the right rather than the left.");
  gmres
      .add("Maximum number of temporary vectors", s.gmres.max_vectors,
           "GMRES restarts after two iterations fewer than this.")
      .at_least(3);
  gmres.add("Use default residual", s.gmres.default_residual,
            "Whether to watch the residual that GMRES minimises, which is free. The true one is met in any case.");
  gmres.add("Force re-orthogonalization", s.gmres.reorthogonalize,
            "Whether to orthogonalise every basis vector twice, rather than only when that proves necessary.");

  Section &bicgstab = section.section("BiCGStab").level(Level::full);
  bicgstab.add("Exact residual", s.bicgstab.exact_residual,
               "Whether to compute the residual afresh in each iteration, at the cost of one more product.");
  bicgstab
      .add("Breakdown", s.bicgstab.breakdown,
           "The method restarts at an inner product below this, relative to the square of the residual sought.")
      .at_least(0)
      .at_most(1);

  section.section("FGMRES")
      .level(Level::full)
      .add("Maximum basis size", s.fgmres_basis_size, "FGMRES restarts when its basis has this many vectors.")
      .at_least(2);
}

void declare_amg(Section &section, SolverSettings::Amg &s) {
  section.add("Elliptic", s.elliptic, "Whether to use ML's smoothed aggregation for symmetric problems.");
  section.add("Higher order elements", s.higher_order, "Whether to aggregate as suits elements of degree above 1.");
  section.add("N-cycles", s.cycles, "Multigrid cycles in each application.").at_least(1);
  section.add("W-cycle", s.w_cycle, "Whether to use W-cycles rather than V-cycles.");
  section
      .add("Aggregation threshold", s.aggregation_threshold,
           "Entries below this fraction of the diagonal do not join nodes into an aggregate.")
      .at_least(0);
  section.add("Constant modes", s.constant_modes,
              "Whether to hand ML the constant as near null space. For one unknown a node, ML assumes the same.");
  section.add("Smoother sweeps", s.smoother_sweeps, "Sweeps of the smoother, or the degree of Chebyshev's.")
      .at_least(1);
  section
      .add("Smoother overlap", s.smoother_overlap,
           "Layers of other ranks' rows that an incomplete factorisation includes as smoother.")
      .at_least(0);
  section.add("Smoother type", s.smoother,
              "ML's name of the smoother, such as Chebyshev, Jacobi, symmetric Gauss-Seidel or ILU.");
  section.add("Coarse type", s.coarse_solver,
              "ML's name of the coarsest solver: a smoother, or one such as Amesos-KLU.");
  section.add("Output details", s.output_details, "Whether ML prints the levels that it builds.");
}

void declare_schwarz(Section &section, SolverSettings::Schwarz &s) {
  section.add_choice("Inner solver", s.inner, {"SOR", "SSOR", "BlockSOR", "BlockSSOR", "ILU", "ILUT"},
                     "What each rank applies to its rows. CG needs symmetry, and so takes SSOR for SOR.");
  section.add("Overlap", s.overlap, "Layers of other ranks' rows that each rank includes.").at_least(0);

  Section &relaxation = section.section(relaxation_name);
  relaxation.add("Block size", s.block_size, "Rows in a block of BlockSOR and BlockSSOR.").at_least(1);
  relaxation.add("Omega", s.omega, "The relaxation factor.").above(0).at_most(2);
  relaxation
      .add("Min diagonal", s.min_diagonal,
           "SOR and SSOR raise smaller diagonal entries to this. Unit: that of the matrix.")
      .at_least(0);
  relaxation.add("Number of sweeps", s.sweeps, "Sweeps in each application.").at_least(1);

  Section &factorization = section.section(factorization_name);
  factorization
      .add("Fill", s.fill,
           "For ILU, the level of fill. For ILUT, the ratio of the entries kept to the matrix's; at least 1 is "
           "used.")
      .at_least(0)
      .at_most(1000);
  factorization
      .add("Drop threshold", s.drop_threshold, "ILUT drops entries below this fraction of the mean diagonal entry.")
      .at_least(0);
  factorization
      .add("Absolute threshold", s.absolute_threshold,
           "Added to the diagonal before factorising. Unit: that of the matrix.")
      .at_least(0);
  factorization.add("Relative threshold", s.relative_threshold, "Multiplies the diagonal before factorising.").above(0);
}

/// Warns once of each changed key, for the first reason that applies to it.
class UnusedKeys {
public:
  void exempt(const parameters::Key &key) { done_.push_back(&key); }
  void unless(const bool used, const parameters::Key &key, const std::string &reason) {
    if (used || !key.is_changed() || std::find(done_.begin(), done_.end(), &key) != done_.end())
      return;
    key.warn("It has no effect, because " + reason + ".");
    exempt(key);
  }
  void unless(const bool used, const Section &section, const std::string &reason) {
    for (const parameters::Key *key : section.changed_keys())
      unless(used, *key, reason);
  }

private:
  std::vector<const parameters::Key *> done_;
};

void check_schwarz(UnusedKeys &warn, const Section &section, const SolverSettings::Schwarz::Inner inner) {
  using Inner = SolverSettings::Schwarz::Inner;
  const std::string reason = "another \"Inner solver\" is chosen";
  const bool factorizes = inner == Inner::ilu || inner == Inner::ilut;
  const bool blocks = inner == Inner::block_sor || inner == Inner::block_ssor;
  const Section &relaxation = section.section(relaxation_name), &factorization = section.section(factorization_name);
  warn.unless(!factorizes, relaxation, reason);
  warn.unless(blocks, relaxation.key("Block size"), reason);
  warn.unless(!blocks, relaxation.key("Min diagonal"), reason);
  warn.unless(factorizes, factorization, reason);
  warn.unless(inner == Inner::ilut, factorization.key("Drop threshold"), reason);
}

} // namespace

void SolverSettings::declare(Section &parent, const bool for_tissue) {
  parent_section = &parent;
  has_potential_tolerance = for_tissue;
  Section &linear_solver = parent.section("Linear solver");
  declare_solver(linear_solver, *this);
  if (for_tissue)
    linear_solver
        .add("Potential tolerance", potential_tolerance,
             "Largest error of a step's potential, estimated by the Jacobi-scaled residual. Every solver meets "
             "it. Unit: V.")
        .above(0);

  Section &section = parent.section("Preconditioner").level(Level::full);
  section.add_choice(
      "Preconditioner type", preconditioner, {"Auto", "AMG", "BlockJacobi", "AdditiveSchwarz", "None"},
      "Auto takes the tuned solver where that is faster, and CG with AMG elsewhere. The others are those "
      "of Trilinos, under \"Solver type\"; BlockJacobi has blocks of one node.");
  declare_amg(section.section("AMG parameters"), amg);
  declare_schwarz(section.section("AdditiveSchwarz parameters"), schwarz);
}

void SolverSettings::warn_about_unused(const bool tuned_solver_in_use) const {
  if (parent_section == nullptr)
    return;
  const Section &solving = parent_section->section("Linear solver");
  const Section &preconditioning = parent_section->section("Preconditioner");
  UnusedKeys warn;
  warn.exempt(solving.key("Maximum number of iterations"));
  if (has_potential_tolerance)
    warn.exempt(solving.key("Potential tolerance"));
  const std::string tuned =
      "\"Preconditioner type\" is Auto, which chose the tuned solver. Set that to AMG for "
      "Trilinos, or use \"Potential tolerance\"";
  warn.unless(!tuned_solver_in_use, solving, tuned);
  warn.unless(!tuned_solver_in_use, preconditioning, tuned);

  const bool automatic = preconditioner == Preconditioner::automatic;
  const std::string other_solver =
      automatic ? "\"Preconditioner type\" is Auto, which uses CG" : "another \"Solver type\" is chosen";
  warn.unless(solver == solver_in_use(), solving.key("Solver type"), other_solver);
  warn.unless(solver_in_use() == Solver::gmres, solving.section("GMRES"), other_solver);
  warn.unless(solver_in_use() == Solver::bicgstab, solving.section("BiCGStab"), other_solver);
  warn.unless(solver_in_use() == Solver::fgmres, solving.section("FGMRES"), other_solver);
  warn.unless(log_history, solving.key("Log frequency"), "\"Log history\" is false");

  const std::string other_preconditioner = "another \"Preconditioner type\" is chosen";
  const Section &schwarz_section = preconditioning.section("AdditiveSchwarz parameters");
  warn.unless(automatic || preconditioner == Preconditioner::amg, preconditioning.section("AMG parameters"),
              other_preconditioner);
  warn.unless(preconditioner == Preconditioner::additive_schwarz, schwarz_section, other_preconditioner);
  check_schwarz(warn, schwarz_section, schwarz.inner);
}

} // namespace tawara::linear
