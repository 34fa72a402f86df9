#include "tissue/manufactured.h"

#include <numbers>

#include "tawara/fem/discretization.h"
#include "tawara/fem/norms.h"
#include "tawara/ionic/kernel-inl.h"
#include "tawara/mesh/box.h"
#include "tawara/mesh/topology.h"
#include "tawara/tissue/conductivity.h"
#include "tawara/tissue/tissue.h"

namespace tawara::test {
namespace {

using Kind = Problem::Kind;
using std::numbers::pi;
constexpr double chi = 3, Cm = 2, k = 1 / std::numbers::sqrt2;
constexpr double s_e = 1.1 * (1 - k) / (k * pi * pi), sigma_b = s_e / 2;
constexpr double electrode_current = 0.01; ///< Through a unit of area.
constexpr int tissue_tag = 1, bath_tag = 2;

/// The problem's unit of time is the model's ms, and its unit of potential is taken as 0.1 V.
constexpr double second = 1e3, volt = 10;

struct Manufactured {
  static constexpr int n_gates = 0, n_states = 3;
  static constexpr bool tabulated = false;
  template <typename N>
  struct Constants {
    N b;
  };
  template <typename N>
  struct Terms {
    N slope;
  };

  static ionic::Model describe() {
    ionic::Model model;
    model.name = "Manufactured";
    model.scale = {1 / volt, 0};
    model.dimensionless = true;
    model.states = {{"u1", 1, ""}, {"u2", 1, ""}, {"u3", 0, ""}};
    return model;
  }
  template <typename N>
  static void derive(Constants<N> & /*c*/) {}
  template <typename N>
  static void voltage_terms(const N /*V*/, const Constants<N> &c, Terms<N> &t) {
    t.slope = c.b / (chi * Cm);
  }
  template <typename N>
  static void kinetics(const N V, const Terms<N> & /*t*/, const N *w, const Constants<N> & /*c*/, N /*I_app*/, N *rate,
                       N * /*steady*/) {
    const N q = w[0] + w[2] - V;
    rate[0] = q * w[1] * w[1] * (q + (V - w[2]) / 2);
    rate[1] = -q * w[1] * w[1] * w[1];
    rate[2] = 0 * q;
  }
  template <typename N>
  static N current(const N V, const Terms<N> &t, const N *w, const Constants<N> & /*c*/) {
    return (t.slope - (w[0] + w[2] - V) * w[1] * w[1] / 2) * (V - w[2]);
  }
};

/// The exact solution at one time.
class Solution {
public:
  Solution(const Problem &problem, const double t)
      : dimension_(problem.dimension),
        has_bath_(problem.kind == Kind::bath),
        t_(t),
        r_(std::sqrt(1 + t)),
        drift_(has_bath_ ? electrode_current / s_e : 0) {}

  fem::ValueAndGradient V(const Point &x) const { return wave(x, r_, -drift_); }

  fem::ValueAndGradient phi(const Point &x) const {
    const Point nearest(std::clamp(x[0], 0., 1.), x[1], x[2]); // In the tissue.
    fem::ValueAndGradient result = wave(nearest, -k * r_, drift_);
    result.value += electrode_current / sigma_b * (x[0] - nearest[0]) - drift_ / 2;
    if (x[0] != nearest[0])
      result.gradient = {electrode_current / sigma_b, 0, 0};
    return result;
  }

  /// V, u1, u2 and u3.
  std::array<double, 4> states(const Point &x) const {
    const double G = 1 + x[0] * (dimension_ > 1 ? x[1] * x[1] : 1) * (dimension_ > 2 ? std::pow(x[2], 3) : 1);
    return {V(x).value, (1 + t_) * G + wave(x, r_, 0).value, 1 / ((1 + t_) * std::sqrt(G)), -drift_ * x[0]};
  }

private:
  /// height F + slope x.
  fem::ValueAndGradient wave(const Point &x, const double height, const double slope) const {
    Point f(1, 1, 1), df;
    for (int d = 0; d < (has_bath_ ? 1 : dimension_); ++d) {
      const double m = (d + 1) * pi, angle = m * x[d];
      f[d] = std::cos(angle);
      df[d] = -height * m * std::sin(angle);
    }
    return {height * f[0] * f[1] * f[2] + slope * x[0],
            {df[0] * f[1] * f[2] + slope, f[0] * df[1] * f[2], f[0] * f[1] * df[2]}};
  }

  int dimension_;
  bool has_bath_;
  double t_, r_, drift_;
};

mesh::Mesh make_mesh(const Problem &problem) {
  const double margin = problem.kind == Kind::bath ? 1 : 0;
  const Point size{1 + 2 * margin, problem.dimension > 1 ? 1. : 0., problem.dimension > 2 ? 1. : 0.};
  mesh::Mesh mesh = mesh::make_box(size, {1. / problem.n_cells}, problem.simplices);
  for (Point &point : mesh.points)
    point[0] -= margin;
  for (Index cell = 0; cell < mesh.cells.size(); ++cell)
    mesh.cells.tags[cell] =
        std::abs(mesh::centre(mesh.cells[cell], mesh.points)[0] - 0.5) < 0.5 ? tissue_tag : bath_tag;
  return mesh;
}

/// The default fibres, sheets and normals lie along x, z and y.
tissue::CellTensor uniform(const double factor, const Point &xyz) {
  return [tensor = tissue::diagonal_tensor(second * factor * Point(xyz[0], xyz[2], xyz[1]))](Index) { return tensor; };
}

std::vector<tissue::Volume> make_volumes(const Problem &problem) {
  static const ionic::Model &model =
      HWY_NAMESPACE::register_equations<Manufactured, HWY_NAMESPACE::make_kernel<Manufactured>>();
  tissue::Volume muscle;
  muscle.materials = {tissue_tag};
  muscle.is_bidomain = problem.kind != Kind::monodomain;
  const double series = muscle.is_bidomain ? 1 - k : 1;
  muscle.cell = ionic::default_cell(model);
  muscle.cell.constants = {series *
                           std::array{-1.1, -5.9, -8.6}[problem.kind == Kind::bath ? 0 : problem.dimension - 1]};
  const Point sigma = Point(1.1, 1.2, 0.3) / (pi * pi);
  muscle.diffusivity = uniform(series / (chi * Cm), sigma);
  if (!muscle.is_bidomain)
    return {muscle};

  const Point skew = Point(2, -0.5, 0) / (pi * pi); // div(skew grad F) = 0.
  muscle.intracellular = uniform(1, sigma);
  muscle.extracellular = uniform((1 - k) / k, problem.unequal_anisotropy ? sigma + skew : sigma);
  muscle.capacitance = [](Index) { return chi * Cm; };
  muscle.weight = [](Index) {
    return chi * Cm / (tissue::ConductivitySettings::standard_chi * tissue::ConductivitySettings::standard_capacitance);
  };
  if (problem.kind != Kind::bath)
    return {muscle};

  tissue::Volume bath = muscle;
  bath.materials = {bath_tag};
  bath.conducting = bath.is_bidomain = false;
  bath.is_bath = true;
  bath.diffusivity = bath.intracellular = uniform(0, {});
  bath.extracellular = uniform(sigma_b, {1, 1, 1});
  return {muscle, bath};
}

/// One on each end of the bath. By the divergence theorem, Laplace's matrix times x holds the integrals of n_x N_i over
/// the boundary.
std::vector<stimuli::Stimulus> make_electrodes(const fem::Space &space) {
  const fem::CellWeight everywhere = [](Index) { return 1.; };
  const fem::TensorField identity{[](const fem::QuadraturePoint &) {
                                    return tissue::diagonal_tensor({1, 1, 1});
                                  },
                                  true};
  const auto laplace = fem::assemble_stiffness(space, fem::make_pattern(space, everywhere), everywhere, identity);
  std::vector<double> x(space.points.size());
  std::transform(space.points.begin(), space.points.end(), x.begin(), [](const Point &point) { return point[0]; });

  constexpr double density = electrode_current * second / volt;
  std::vector<stimuli::Stimulus> electrodes;
  for (const double end : {-1., 2.}) {
    stimuli::Stimulus &electrode = electrodes.emplace_back();
    electrode.kind = stimuli::Stimulus::Kind::current;
    electrode.pulses = stimuli::Pulses::always();
    electrode.amplitude = std::copysign(density, end);
    for (Index node = 0; node < space.n_owned(); ++node)
      if (std::abs(x[node] - end) < 1e-9) {
        electrode.load.nodes.push_back(node);
        electrode.load.values.push_back(density * laplace.row_times(node, x));
      }
  }
  return electrodes;
}

void configure(const Problem &problem, tissue::Scheme &scheme) {
  scheme.dt = problem.end / problem.n_steps / second;
  scheme.bdf_order = problem.bdf_order;
  scheme.precision = problem.precision;
  const std::string &method = problem.method;
  scheme.method = method == "BDF" ? tissue::Scheme::bdf : tissue::Scheme::crank_nicolson;
  while (method != "BDF" && method != "CN" && (scheme.tableau() == nullptr || scheme.tableau()->name != method))
    ++scheme.method;
  const bool is_full = problem.precision == tissue::Scheme::Precision::full;
  scheme.solver.potential_tolerance = is_full ? 1e-12 : 1e-8;
  scheme.bidomain.tolerance = is_full ? 1e-12 : 1e-7;
  scheme.bidomain.method = problem.solver;
}

void set_history(const Problem &problem, const fem::Space &space, tissue::Tissue &tissue) {
  const double dt = problem.end / problem.n_steps;
  const tissue::Membrane::Part &part = tissue.membrane().parts()[0];
  for (int level = 0; level < (problem.exact_history ? problem.bdf_order : 1); ++level) {
    const Solution later(problem, level == 0 ? 0 : (1 - level) * dt), earlier(problem, -level * dt);
    for (Index cell = 0; cell < part.nodes.size(); ++cell) {
      const Point &x = space.points[part.nodes[cell]];
      auto values = later.states(x);
      if (level > 0)
        std::ranges::transform(values, earlier.states(x), values.begin(), std::minus());
      tissue.potential().levels[level][part.nodes[cell]] = values[0];
      for (int state = 0; state < Manufactured::n_states; ++state)
        part.cells->set(cell, state, level, values[state + 1]);
    }
  }
  if (tissue.bidomain() != nullptr)
    tissue.bidomain()->settle(tissue.potential(), 0, dt / second);
}

std::vector<double> with_ghosts(const fem::Space &space, const std::span<const double> owned, const double factor) {
  std::vector<double> field(space.halo.size());
  for (Index node = 0; node < space.n_owned(); ++node)
    field[node] = factor * owned[node];
  space.halo.update(field);
  return field;
}

} // namespace

Problem::Result Problem::solve(const bool at_every_step) const {
  const fem::Space space = fem::make_space(MPI_COMM_WORLD, make_mesh(*this), degree);
  const tissue::Volumes volumes(space, make_volumes(*this));
  parameters::Section keys;
  tissue::Scheme scheme;
  scheme.declare(keys);
  configure(*this, scheme);
  const fibers::Field fibers{};
  tissue::Tissue tissue(space, volumes, fibers,
                        kind == Kind::bath ? make_electrodes(space) : std::vector<stimuli::Stimulus>(), scheme);
  set_history(*this, space, tissue);

  Result result;
  const double dt = end / n_steps;
  for (int step = 0; step <= n_steps; ++step) {
    if (step > 0)
      tissue.advance(step * scheme.dt, ionic::Bdf(bdf_order, scheme.dt));
    if (!at_every_step && step < n_steps)
      continue;
    const auto record = [&](Errors &errors, const fem::Distance &distance) {
      errors.last = distance.l2;
      if (!at_every_step)
        return;
      errors.e0 = distance.l2 <= errors.e0 ? errors.e0 : distance.l2; // Keeps a NaN.
      errors.e1 += (step == 0 || step == n_steps ? dt / 2 : dt) * distance.h1;
      if (step == 0)
        errors.e1_start = errors.e1;
    };
    const Solution exact(*this, step * dt);
    record(result.V, fem::distance(space, volumes.extent(), with_ghosts(space, tissue.potential().levels[0], 1),
                                   [&](const Point &x) { return exact.V(x); }));
    if (tissue.bidomain() != nullptr)
      record(result.phi, fem::distance(
                             space, [](Index) { return 1.; }, with_ghosts(space, tissue.bidomain()->phi(), volt),
                             [&](const Point &x) { return exact.phi(x); }));
  }
  return result;
}

} // namespace tawara::test
