#include "tawara/linear/trilinos_solver.h"

#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <Ifpack.h>
#include <deal.II/base/multithread_info.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/solver_bicgstab.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <Teuchos_ParameterList.hpp>

#include <algorithm>
#include <limits>
#include <numeric>

#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"

namespace tawara::linear {
namespace {

using Vector = dealii::LinearAlgebra::distributed::Vector<double>;
using Solver = SolverSettings::Solver;
using Preconditioner = SolverSettings::Preconditioner;
using Inner = SolverSettings::Schwarz::Inner;

/// The ranks that own rows. ML and Ifpack fail on a rank without any, so they never see one.
class BusyRanks {
public:
  explicit BusyRanks(const Halo &halo)
      : first(mpi::min(halo.comm(), halo.n_owned() > 0 ? mpi::rank(halo.comm()) : mpi::size(halo.comm()) - 1)) {
    MPI_Comm_split(halo.comm(), halo.n_owned() > 0 ? 0 : MPI_UNDEFINED, 0, &comm);
  }
  BusyRanks(const BusyRanks &) = delete;
  BusyRanks &operator=(const BusyRanks &) = delete;
  ~BusyRanks() {
    if (comm != MPI_COMM_NULL)
      MPI_Comm_free(&comm);
  }

  MPI_Comm comm = MPI_COMM_NULL;
  int first; ///< The lowest of them, among all ranks.
};

/// An Epetra operator or its inverse, as deal.II's solvers call it. No operator is the identity.
struct Action {
  const Epetra_Operator *map = nullptr;
  bool inverse = false;

  void vmult(Vector &result, const Vector &source) const {
    if (map == nullptr) {
      result = source;
      return;
    }
    const Epetra_Vector in(View, map->OperatorDomainMap(), const_cast<double *>(source.begin()));
    Epetra_Vector out(View, map->OperatorRangeMap(), result.begin());
    if ((inverse ? map->ApplyInverse(in, out) : map->Apply(in, out)) != 0)
      result = NAN; // Reaches every rank through the next norm, and ends the solve there.
  }
};

/// Stops at a residual of `goal`, and prints the history if asked to.
class Control : public dealii::SolverControl {
public:
  Control(const SolverSettings &settings, const int iterations, const double goal, const double unit)
      : SolverControl(iterations, goal, false, false), settings_(settings), unit_(unit) {}

  State check(const unsigned int step, const double residual) override {
    if (settings_.log_history && step % settings_.log_frequency == 0)
      log::info(fmt::format("Linear solver: iteration {}, residual {:.3e}", step, residual * unit_));
    return SolverControl::check(step, residual);
  }

private:
  const SolverSettings &settings_;
  double unit_;
};

/// ML's own spelling of a smoother or coarse solver. It would end the process at a name that it does not know.
std::string ml_name(const SolverSettings &settings, const std::string &key, const std::string &value) {
  // clang-format off
  std::vector<std::string> names{
      "Chebyshev", "MLS", "Jacobi", "Gauss-Seidel", "symmetric Gauss-Seidel", "ML Gauss-Seidel",
      "ML symmetric Gauss-Seidel", "block Gauss-Seidel", "symmetric block Gauss-Seidel", "IFPACK", "IFPACK-Chebyshev",
      "ILU", "ILUT", "IC", "Aztec"};
  // clang-format on
  if (key == "Coarse type")
    names.insert(names.end(), {"ICT", "do-nothing", "Amesos-KLU", "Amesos-UMFPACK", "Amesos-MUMPS", "Amesos-Superlu",
                               "Amesos-Superludist"});
  const std::string nearest = text::nearest(value, names);
  if (text::lower(nearest) == text::lower(value))
    return nearest;
  const std::string cause =
      fmt::format(R"(Trilinos ML cannot use "{}" here. The nearest name that it can is "{}".)", value, nearest);
  if (settings.parent_section != nullptr)
    settings.parent_section->key("Preconditioner/AMG parameters/" + key).fail(cause);
  throw InputError("{}: {}", key, cause);
}

double mean_diagonal(const Halo &halo, const SparseMatrix &matrix) {
  const Pattern &pattern = *matrix.pattern;
  double sum = 0;
  for (Index row = 0; row < halo.n_owned(); ++row)
    for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
      if (pattern.columns[k] == row)
        sum += matrix.values[k];
  return mpi::sum(halo.comm(), sum) / mpi::sum<double>(halo.comm(), halo.n_owned());
}

/// Of the owned entries and the ghosts.
std::vector<int> global_numbers(const Halo &halo, const SparseMatrix &matrix) {
  constexpr GlobalIndex most = std::numeric_limits<int>::max();
  if (mpi::sum<GlobalIndex>(halo.comm(), halo.n_owned()) > most ||
      mpi::any(halo.comm(), std::ssize(matrix.values) > most))
    throw InputError("Trilinos takes at most {0} rows in all and {0} entries on a rank. Use a coarser mesh.", most);
  std::vector<int> numbers(halo.size());
  std::iota(numbers.data(), numbers.data() + halo.n_owned(), mpi::sum_before(halo.comm(), halo.n_owned()));
  halo.update(numbers);
  return numbers;
}

} // namespace

/// The solvers' thresholds suit numbers near 1, but in SI units entries are near 1e-12. So the matrix is divided by its
/// mean diagonal entry, and each solve finds a correction, in a unit that makes the residual sought 1.
struct TrilinosSolver::Implementation {
  Implementation(const Halo &halo, const SparseMatrix &source, SolverSettings chosen)
      : settings(std::move(chosen)), comm(halo.comm()), busy(halo), scale(mean_diagonal(halo, source)) {
    dealii::MultithreadInfo::set_thread_limit(1);
    const bool multigrid =
        settings.preconditioner == Preconditioner::automatic || settings.preconditioner == Preconditioner::amg;
    if (multigrid) {
      settings.amg.smoother = ml_name(settings, "Smoother type", settings.amg.smoother);
      settings.amg.coarse_solver = ml_name(settings, "Coarse type", settings.amg.coarse_solver);
    }
    const std::vector<int> numbers = global_numbers(halo, source);
    bool ready = true;
    if (halo.n_owned() > 0) {
      copy_matrix(source, numbers);
      if (multigrid)
        build_amg();
      else if (settings.preconditioner != Preconditioner::none)
        ready = build_ifpack();
      const auto layout = std::make_shared<const dealii::Utilities::MPI::Partitioner>(halo.n_owned(), 0, busy.comm);
      for (Vector *vector : {&residual, &correction, &product})
        vector->reinit(layout);
    }
    if (mpi::any(comm, !ready))
      throw RunError("Trilinos could not build the preconditioner. Try another \"Preconditioner type\".");
  }
  Implementation(const Implementation &) = delete;
  Implementation &operator=(const Implementation &) = delete;
  ~Implementation() { dealii::GrowingVectorMemory<Vector>::release_unused_memory(); }

  void copy_matrix(const SparseMatrix &source, const std::vector<int> &numbers) {
    const Pattern &pattern = *source.pattern;
    const int n_rows = static_cast<int>(pattern.n_rows());
    const Epetra_MpiComm epetra_comm(busy.comm);
    const Epetra_Map rows(-1, n_rows, 0, epetra_comm);
    const Epetra_Map columns(-1, static_cast<int>(numbers.size()), numbers.data(), 0, epetra_comm);
    std::vector<int> lengths(n_rows), indices;
    for (int row = 0; row < n_rows; ++row)
      lengths[row] = static_cast<int>(pattern.row_starts[row + 1] - pattern.row_starts[row]);
    matrix = std::make_unique<Epetra_CrsMatrix>(Copy, rows, columns, lengths.data(), true);
    for (int row = 0; row < n_rows; ++row) {
      const std::size_t start = pattern.row_starts[row];
      indices.assign(pattern.columns.data() + start, pattern.columns.data() + start + lengths[row]);
      matrix->InsertMyValues(row, lengths[row], source.values.data() + start, indices.data());
    }
    matrix->FillComplete();
    matrix->Scale(1 / scale);
  }

  void build_amg() {
    const SolverSettings::Amg &s = settings.amg;
    const std::vector<std::vector<bool>> modes(s.constant_modes ? 1 : 0, std::vector<bool>(matrix->NumMyRows(), true));
    const dealii::TrilinosWrappers::PreconditionAMG::AdditionalData data(
        s.elliptic, s.higher_order, s.cycles, s.w_cycle, s.aggregation_threshold, modes, s.smoother_sweeps,
        s.smoother_overlap, s.output_details, s.smoother.c_str(), s.coarse_solver.c_str());
    Teuchos::ParameterList list;
    data.set_parameters(list, null_space, *matrix);
    // ML's default fill of 0 is not valid for ILUT.
    if (s.smoother == "ILUT")
      list.set("smoother: ifpack level-of-fill", 1.);
    if (s.coarse_solver == "ILUT")
      list.set("coarse: ifpack level-of-fill", 1.);
    amg.initialize(*matrix, list);
    preconditioner.map = &amg.trilinos_operator();
  }

  /// Fills in Ifpack's parameters for the inner solver of additive Schwarz, and returns its name for that.
  std::string describe_schwarz(Teuchos::ParameterList &list) const {
    const SolverSettings::Schwarz &s = settings.schwarz;
    list.set("schwarz: combine mode", "Add");
    if (s.inner == Inner::ilu || s.inner == Inner::ilut) {
      list.set("fact: level-of-fill", static_cast<int>(s.fill));
      list.set("fact: ilut level-of-fill", std::max(s.fill, 1.));
      list.set("fact: drop tolerance", s.drop_threshold);
      list.set("fact: absolute threshold", s.absolute_threshold / scale);
      list.set("fact: relative threshold", s.relative_threshold);
      return s.inner == Inner::ilu ? "ILU" : "ILUT";
    }
    const bool symmetric = s.inner == Inner::ssor || s.inner == Inner::block_ssor;
    if (!symmetric && settings.solver == Solver::cg)
      log::note("CG needs a symmetric preconditioner, so additive Schwarz uses SSOR in place of SOR.");
    list.set("relaxation: type",
             symmetric || settings.solver == Solver::cg ? "symmetric Gauss-Seidel" : "Gauss-Seidel");
    list.set("relaxation: damping factor", s.omega);
    list.set("relaxation: sweeps", s.sweeps);
    list.set("relaxation: min diagonal value", s.min_diagonal / scale);
    if (s.inner == Inner::sor || s.inner == Inner::ssor || s.block_size == 1)
      return "point relaxation";
    list.set("partitioner: type", "linear");
    list.set("partitioner: local parts", -s.block_size); // A negative number is the rows in each part.
    return "block relaxation";
  }

  bool build_ifpack() {
    Teuchos::ParameterList list;
    if (settings.preconditioner == Preconditioner::block_jacobi) {
      list.set("relaxation: type", "Jacobi");
      ifpack.reset(Ifpack().Create("point relaxation stand-alone", matrix.get()));
    } else {
      ifpack.reset(Ifpack().Create(describe_schwarz(list), matrix.get(), settings.schwarz.overlap));
    }
    preconditioner.map = ifpack.get();
    const auto everywhere = [&](const int status) { return !mpi::any(busy.comm, status != 0); };
    return everywhere(ifpack->SetParameters(list)) && everywhere(ifpack->Initialize()) && everywhere(ifpack->Compute());
  }

  /// Improves the correction until `control` stops; returns whether that was for having converged.
  bool iterate(Control &control) {
    const Action a{matrix.get()};
    const auto run = [&](auto &&solver) { solver.solve(a, correction, residual, preconditioner); };
    // The solvers allocate a square matrix of their basis size, so that is kept to what they can reach.
    const auto basis = [&](const int size) { return std::min<unsigned int>(size, control.max_steps() + 2); };
    const SolverSettings::Gmres &gmres = settings.gmres;
    try {
      switch (settings.solver_in_use()) {
        case Solver::cg:
          run(dealii::SolverCG<Vector>(control));
          break;
        case Solver::gmres:
          run(dealii::SolverGMRES<Vector>(control, dealii::SolverGMRES<Vector>::AdditionalData(
                                                       basis(gmres.max_vectors), gmres.right_preconditioning,
                                                       gmres.default_residual, gmres.reorthogonalize)));
          break;
        case Solver::bicgstab:
          run(dealii::SolverBicgstab<Vector>(
              control, dealii::SolverBicgstab<Vector>::AdditionalData(settings.bicgstab.exact_residual,
                                                                      settings.bicgstab.breakdown)));
          break;
        case Solver::fgmres:
          run(dealii::SolverFGMRES<Vector>(
              control, dealii::SolverFGMRES<Vector>::AdditionalData(basis(settings.fgmres_basis_size))));
          break;
      }
    } catch (const dealii::SolverControl::NoConvergence &) {
      return false;
    }
    return true;
  }

  struct Outcome {
    int iterations = 0;
    bool converged = true;
    double residual = 0, goal = 0;
  };

  Outcome solve(const std::span<const double> b, const std::span<double> x, const double residual_limit) {
    const Action a{matrix.get()};
    const std::size_t n = matrix->NumMyRows();
    std::copy_n(b.data(), n, residual.begin());
    const double b_norm = residual.l2_norm();
    if (b_norm == 0) {
      std::fill_n(x.data(), n, 0.);
      return {};
    }
    std::copy_n(x.data(), n, correction.begin());
    a.vmult(product, correction);
    residual.add(-scale, product);

    Outcome outcome;
    outcome.residual = residual.l2_norm();
    const double rounding = 4 * std::numeric_limits<double>::epsilon() * b_norm;
    const double rule = std::max(settings.tolerance, settings.reduction * outcome.residual);
    outcome.goal = std::max(std::min(rule, residual_limit), rounding);
    outcome.converged = std::isfinite(outcome.residual);
    if (!outcome.converged || outcome.residual <= outcome.goal)
      return outcome;

    residual /= outcome.goal;
    correction = 0;
    const bool watches_other_norm = settings.solver_in_use() == Solver::gmres &&
                                    settings.gmres.right_preconditioning != settings.gmres.default_residual;
    for (double goal = 1; outcome.converged && outcome.residual > outcome.goal; goal /= 10) {
      Control control(settings, settings.max_iterations - outcome.iterations, goal, outcome.goal);
      outcome.converged = iterate(control) && goal > 0;
      outcome.iterations += static_cast<int>(control.last_step());
      outcome.residual = control.last_value() * outcome.goal;
      if (watches_other_norm) {
        a.vmult(product, correction);
        product -= residual;
        outcome.residual = product.l2_norm() * outcome.goal;
      }
    }
    for (std::size_t k = 0; k < n; ++k)
      x[k] += outcome.goal / scale * correction.local_element(k);
    return outcome;
  }

  SolverSettings settings;
  MPI_Comm comm;
  BusyRanks busy;
  double scale;
  std::unique_ptr<Epetra_CrsMatrix> matrix; ///< Null on a rank without rows.
  std::unique_ptr<Epetra_MultiVector> null_space;
  dealii::TrilinosWrappers::PreconditionAMG amg;
  std::unique_ptr<Ifpack_Preconditioner> ifpack;
  Action preconditioner{nullptr, true};
  Vector residual, correction, product;
};

TrilinosSolver::TrilinosSolver(const Halo &halo, const SparseMatrix &matrix, const SolverSettings &settings)
    : implementation_(std::make_unique<Implementation>(halo, matrix, settings)) {}

TrilinosSolver::~TrilinosSolver() = default;

int TrilinosSolver::solve(const std::span<const double> b, const std::span<double> x, const double residual_limit) {
  Implementation &self = *implementation_;
  Implementation::Outcome outcome;
  if (self.matrix)
    outcome = self.solve(b, x, residual_limit);
  mpi::broadcast(self.comm, outcome, self.busy.first);
  if (!std::isfinite(outcome.residual))
    throw RunError("The linear solver met a value that is not finite after {} iterations.", outcome.iterations);
  if (!outcome.converged)
    throw RunError(
        "The linear solver did not converge: after {} iterations the residual is {:.3g}, above {:.3g}. Raise "
        "\"Maximum number of iterations\" or choose another \"Preconditioner type\".",
        outcome.iterations, outcome.residual, outcome.goal);
  return outcome.iterations;
}

} // namespace tawara::linear
