// The three manufactured problems by the paper's protocol, and the orders of the bidomain schemes.
#include <fmt/core.h>

#include <cmath>
#include <iostream>

#include "support/support.h"
#include "tissue/manufactured.h"

namespace tawara::test {
namespace {

using Kind = Problem::Kind;
using Method = tissue::BidomainSettings::Method;

std::string name(const Problem &problem) {
  return fmt::format("{} {}D", std::array{"monodomain", "bidomain", "bath"}[static_cast<int>(problem.kind)],
                     problem.dimension);
}

/// Linear simplices with h = 0.1 / 2^level and dt = 0.1 / 4^level, and a run's own start and precision.
Problem protocol(const Kind kind, const int dimension, const int level) {
  return {.dimension = dimension,
          .simplices = true,
          .n_cells = 10 << level,
          .n_steps = 10 << (2 * level),
          .precision = tissue::Scheme::Precision::mixed,
          .kind = kind,
          .exact_history = false};
}

/// E0 and E1 of V and of phi. Chaste has no phi at t = 0, and leaves that term out.
using Figures = std::array<double, 4>;
Figures figures(const Problem::Result &errors) {
  return {errors.V.e0, errors.V.e1, errors.phi.e0, errors.phi.e1 - errors.phi.e1_start};
}
constexpr std::array figure_names{"V: E0", "V: E1", "phi: E0", "phi: E1"};

/// From the authors' test code, in Chaste's project CardiacEpVerification.
struct Published {
  Kind kind;
  int dimension, level;
  Figures figures;
};
constexpr std::array chaste{Published{Kind::monodomain, 1, 0, {0.0472926, 0.255933}},
                            Published{Kind::bidomain, 1, 0, {0.0426506, 0.253785, 0.0298811, 0.172321}},
                            Published{Kind::bath, 1, 0, {0.0426506, 0.253785, 0.0562449, 0.174176}},
                            Published{Kind::bidomain, 3, 0, {0.116773, 1.99370, 0.0825328, 1.35068}},
                            Published{Kind::bidomain, 3, 1, {0.0325731, 1.03723, 0.0230172, 0.725862}},
                            Published{Kind::bidomain, 3, 2, {0.00837218, 0.524303, 0.00591569, 0.369786}}};

void say(const std::string &line) {
  if (mpi::rank(MPI_COMM_WORLD) == 0)
    std::cout << line << '\n' << std::flush;
}

void print(const std::string &title, const Figures &row, const std::string &remark = "") {
  const std::string phi = row[2] == 0 ? "" : fmt::format("phi {:<10.6g} {:<10.6g}", row[2], row[3]);
  say(fmt::format("{:<26} V {:<10.6g} {:<10.6g} {} {}", title, row[0], row[1], phi, remark));
}

/// Prints the errors, and compares them with Chaste's where those are known.
Problem::Result run_level(const Kind kind, const int dimension, const int level) {
  const Problem problem = protocol(kind, dimension, level);
  const Problem::Result errors = problem.errors();
  const std::string title = fmt::format("{}, h = {}", name(problem), 1. / problem.n_cells);
  print(title, figures(errors), kind == Kind::monodomain ? "" : fmt::format("({:.6g} with t = 0)", errors.phi.e1));
  for (const Published &row : chaste)
    if (row.kind == kind && row.dimension == dimension && row.level == level) {
      print("  Chaste", row.figures);
      for (std::size_t k = 0; k < row.figures.size(); ++k)
        EXPECT_LE(figures(errors)[k], row.figures[k]) << title << ", " << figure_names[k];
    }
  return errors;
}

/// Of E0 and E1 for V, and for phi if there is one.
void expect_orders(const Problem::Result &coarse, const Problem::Result &fine, const Problem &problem,
                   const double margin) {
  Figures orders{};
  for (int k = 0; k < (problem.kind == Kind::monodomain ? 2 : 4); ++k) {
    const auto potential = k < 2 ? &Problem::Result::V : &Problem::Result::phi;
    const auto norm = k % 2 == 0 ? &Errors::e0 : &Errors::e1;
    orders[k] = std::log2(coarse.*potential.*norm / fine.*potential.*norm);
    EXPECT_NEAR(orders[k], problem.degree + 1 - k % 2, margin) << name(problem) << ", " << figure_names[k];
  }
  print("  order", orders);
}

void expect_convergence(const Kind kind, const int dimension, const int level, const double margin) {
  const Problem::Result coarse = run_level(kind, dimension, level - 1);
  expect_orders(coarse, run_level(kind, dimension, level), protocol(kind, dimension, level), margin);
}

constexpr std::array kinds{Kind::monodomain, Kind::bidomain, Kind::bath};

TEST(VerificationParallel, Lines) {
  for (const Kind kind : kinds) {
    run_level(kind, 1, 0);
    expect_convergence(kind, 1, 2, 0.1);
  }
}

TEST(Verification, Triangles) {
  for (const Kind kind : kinds)
    expect_convergence(kind, 2, 2, 0.1);
}

TEST(VerificationParallel, CoarseTetrahedra) { run_level(Kind::bidomain, 3, 0); }

TEST(Verification, DISABLED_BidomainTetrahedra) { expect_convergence(Kind::bidomain, 3, 2, 0.1); }
TEST(Verification, DISABLED_MonodomainTetrahedra) { expect_convergence(Kind::monodomain, 3, 2, 0.1); }
/// A level coarser, since it has three times the cells. There the order of E0 is still above 2.1, as on lines.
TEST(Verification, DISABLED_BathTetrahedra) { expect_convergence(Kind::bath, 3, 1, 0.2); }

/// Halves h, with steps that are short enough not to count.
void expect_convergence_in_space(Problem problem) {
  const std::string title =
      fmt::format("{}, degree {} on {}", name(problem), problem.degree, problem.simplices ? "simplices" : "cubes");
  SCOPED_TRACE(title);
  say(title);
  problem.n_steps = 5;
  problem.end = 0.1;
  problem.bdf_order = 2;
  problem.precision = tissue::Scheme::Precision::mixed;
  const Problem::Result coarse = problem.errors();
  problem.n_cells *= 2;
  expect_orders(coarse, problem.errors(), problem, 0.2);
}

TEST(VerificationParallel, OrderInSpaceOnEveryShapeAndDegree) {
  for (const bool simplices : {false, true})
    for (const int degree : {1, 2}) {
      Problem problem{.dimension = 2,
                      .simplices = simplices,
                      .degree = degree,
                      .n_cells = 8,
                      .kind = Kind::bidomain,
                      .unequal_anisotropy = true};
      expect_convergence_in_space(problem);
      expect_convergence_in_space({.dimension = 3,
                                   .simplices = simplices,
                                   .degree = degree,
                                   .n_cells = degree == 1 ? 4 : 2,
                                   .kind = Kind::bath});
    }
}

/// Halves the step, at a degree so high that the mesh does not count.
void expect_convergence_in_time(Problem problem) {
  for (const auto &[method, label] :
       {std::pair{Method::automatic, "Auto"}, {Method::decoupled, "Decoupled"}, {Method::coupled, "Coupled"}}) {
    // Beyond BDF2, an extrapolated phi is stable only where the tensors are nearly proportional.
    const bool is_limited = method == Method::decoupled && (problem.kind == Kind::bath || problem.unequal_anisotropy);
    for (int order = 1; order <= (is_limited ? 2 : 4); ++order) {
      problem.solver = method;
      problem.bdf_order = order;
      Problem fine = problem;
      fine.n_steps *= 2;
      const Problem::Result before = problem.last_errors(), after = fine.last_errors();
      const double of_V = std::log2(before.V.last / after.V.last), of_phi = std::log2(before.phi.last / after.phi.last);
      const std::string title = fmt::format("{}, {}, BDF{}", name(problem), label, order);
      say(fmt::format("{}: order of V {:.3f}, of phi {:.3f}", title, of_V, of_phi));
      EXPECT_NEAR(of_V, order, 0.15) << title;
      EXPECT_NEAR(of_phi, order, 0.2) << title;
    }
  }
}

TEST(VerificationParallel, OrderInTime) {
  expect_convergence_in_time({.dimension = 1, .degree = 6, .n_cells = 8, .n_steps = 40, .kind = Kind::bidomain});
}

TEST(Verification, OrderInTimeWithABath) {
  expect_convergence_in_time({.dimension = 1, .degree = 6, .n_cells = 8, .n_steps = 40, .kind = Kind::bath});
}

TEST(Verification, DISABLED_OrderInTimeWithUnequalAnisotropy) {
  expect_convergence_in_time(
      {.dimension = 2, .degree = 8, .n_cells = 4, .n_steps = 30, .kind = Kind::bidomain, .unequal_anisotropy = true});
}

} // namespace
} // namespace tawara::test
