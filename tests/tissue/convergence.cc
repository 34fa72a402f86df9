// The manufactured monodomain problem of Pathmanathan and Gray, Int J Numer Method Biomed Eng 30 (2014) 525.
#include <numbers>

#include "support/support.h"
#include "tawara/fem/discretization.h"
#include "tawara/ionic/kernel-inl.h"
#include "tawara/mesh/box.h"
#include "tawara/tissue/tissue.h"

namespace tawara {
namespace {

using std::numbers::pi;
constexpr double chi = 3, Cm = 2;

/// The problem's unit of time is the model's ms, and its unit of potential is taken as 0.1 V.
constexpr double second = 1e3;

struct Manufactured {
  static constexpr int n_gates = 0, n_states = 2;
  static constexpr bool tabulated = false;
  template <typename N>
  struct Constants {
    N b;
  };
  template <typename N>
  struct Terms {
    N linear;
  };

  static ionic::Model describe() {
    ionic::Model model;
    model.name = "Manufactured";
    model.scale = {0.1, 0};
    model.dimensionless = true;
    model.states = {{"u1", 1, ""}, {"u2", 1, ""}};
    return model;
  }
  template <typename N>
  static void derive(Constants<N> & /*c*/) {}
  template <typename N>
  static void voltage_terms(const N V, const Constants<N> &c, Terms<N> &t) {
    t.linear = c.b * V / (chi * Cm);
  }
  template <typename N>
  static void kinetics(const N V, const Terms<N> & /*t*/, const N *w, const Constants<N> & /*c*/, N /*I_app*/, N *rate,
                       N * /*steady*/) {
    const N q = w[0] - V;
    rate[0] = q * w[1] * w[1] * (q + V / 2);
    rate[1] = -q * w[1] * w[1] * w[1];
  }
  template <typename N>
  static N current(const N V, const Terms<N> &t, const N *w, const Constants<N> & /*c*/) {
    return t.linear - (w[0] - V) * w[1] * w[1] * V / 2;
  }
};

struct Problem {
  int dimension = 3;
  bool simplices = false;
  int degree = 1, n_cells = 4, bdf_order = 2, n_steps = 10;
  double end = 1;
  tissue::Scheme::Precision precision = tissue::Scheme::Precision::full;
  std::string method = "BDF";

  double F(const Point &x) const { return std::cos(pi * x[0]) * std::cos(2 * pi * x[1]) * std::cos(3 * pi * x[2]); }
  double G(const Point &x) const {
    return 1 + x[0] * (dimension > 1 ? x[1] * x[1] : 1) * (dimension > 2 ? std::pow(x[2], 3) : 1);
  }
  /// V, u1 and u2.
  std::array<double, 3> exact(const Point &x, const double t) const {
    const double V = std::sqrt(1 + t) * F(x);
    return {V, (1 + t) * G(x) + V, 1 / ((1 + t) * std::sqrt(G(x)))};
  }

  /// The L2 error of V at the end, starting from the exact history.
  double error() const {
    static const ionic::Model &model =
        HWY_NAMESPACE::register_equations<Manufactured, HWY_NAMESPACE::make_kernel<Manufactured>>();
    const Point size{1, dimension > 1 ? 1. : 0., dimension > 2 ? 1. : 0.};
    const fem::Space space = fem::make_space(MPI_COMM_WORLD, mesh::make_box(size, {1. / n_cells}, simplices), degree);
    ionic::Cell cell = ionic::default_cell(model);
    cell.constants = {std::array{-1.1, -5.9, -8.6}[dimension - 1]};
    const Point sigma = second / (pi * pi * chi * Cm) * Point(1.1, 0.3, 1.2); // Along x, z and y.
    tissue::Volume volume;
    volume.materials = space.materials;
    volume.diffusivity = [&](Index) { return tissue::diagonal_tensor(sigma); };
    volume.cell = cell;
    const tissue::Volumes volumes(space, {volume});

    parameters::Section keys;
    tissue::Scheme scheme;
    scheme.declare(keys);
    const double dt = end / n_steps;
    scheme.dt = dt / second;
    scheme.bdf_order = bdf_order;
    scheme.precision = precision;
    scheme.method = method == "BDF" ? tissue::Scheme::bdf : tissue::Scheme::crank_nicolson;
    while (method != "BDF" && method != "CN" && (scheme.tableau() == nullptr || scheme.tableau()->name != method))
      ++scheme.method;
    scheme.solver.potential_tolerance = precision == tissue::Scheme::Precision::full ? 1e-12 : 1e-8;
    tissue::Tissue tissue(space, volumes, {}, {}, scheme);

    const tissue::Membrane::Part &part = tissue.membrane().parts()[0];
    for (Index node = 0; node < space.n_owned(); ++node)
      for (int level = 0; level < bdf_order; ++level) {
        auto values = exact(space.points[node], level == 0 ? 0 : (1 - level) * dt);
        for (int k = 0; k < 3 && level > 0; ++k)
          values[k] -= exact(space.points[node], -level * dt)[k];
        tissue.potential().levels[level][node] = values[0];
        part.cells->set(node, 0, level, values[1]);
        part.cells->set(node, 1, level, values[2]);
      }
    for (int step = 1; step <= n_steps; ++step)
      tissue.advance(step * scheme.dt, ionic::Bdf(bdf_order, scheme.dt));

    std::vector<double> V(space.halo.size());
    std::copy_n(tissue.potential().levels[0].begin(), space.n_owned(), V.begin());
    space.halo.update(V);
    return fem::l2_distance(space, V, [&](const Point &x) { return exact(x, end)[0]; });
  }
};

double order_in_space(Problem problem) {
  const double coarse = problem.error();
  problem.n_cells *= 2;
  return std::log2(coarse / problem.error());
}

TEST(Manufactured, ConvergesInSpaceAtOneMoreThanTheDegree) {
  for (const bool simplices : {false, true})
    for (const int degree : {1, 2}) {
      const Problem problem{3, simplices, degree, degree == 1 ? 16 : 12, 3, 20, 1, tissue::Scheme::Precision::mixed};
      EXPECT_NEAR(order_in_space(problem), degree + 1, 0.2)
          << "degree " << degree << (simplices ? " tetrahedra" : " hexahedra");
    }
}

TEST(ManufacturedParallel, HigherDegreesConvergeOnQuadrilaterals) {
  for (const int degree : {3, 4})
    EXPECT_NEAR(order_in_space({2, false, degree, 4, 3, 100, 0.2}), degree + 1, 0.2) << "degree " << degree;
}

TEST(ManufacturedParallel, ConvergesInTimeAtTheOrderOfTheFormula) {
  for (const int order : {1, 2, 3, 4}) {
    const Problem coarse{1, false, 6, 8, order, 40}, fine{1, false, 6, 8, order, 80};
    EXPECT_NEAR(std::log2(coarse.error() / fine.error()), order, 0.15) << "BDF" << order;
  }
}

TEST(ManufacturedParallel, OneStepMethodsConvergeAtTheirOrder) {
  const auto full = tissue::Scheme::Precision::full;
  for (const auto &[method, order] : {std::pair{"CN", 2}, {"RK1", 1}, {"RK2", 2}, {"Heun2", 2}}) {
    const Problem coarse{1, false, 8, 1, 2, 80, 1, full, method}, fine{1, false, 8, 1, 2, 160, 1, full, method};
    EXPECT_NEAR(std::log2(coarse.error() / fine.error()), order, 0.2) << method;
  }
}

TEST(ManufacturedParallel, AnExplicitMethodRefusesAStepThatIsNotStable) {
  // The largest eigenvalue is 12 D / h^2 = 913, so Euler's method needs more than 456 steps.
  Problem problem{1, false, 1, 64, 2, 440, 1, tissue::Scheme::Precision::mixed, "RK1"};
  EXPECT_THROW(problem.error(), InputError);
  problem.n_steps = 480;
  EXPECT_LT(problem.error(), 0.01);
}

} // namespace
} // namespace tawara
