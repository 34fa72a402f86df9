// The three problems of Lange et al. (2015), in their units: cm and ms, with Cm = beta = sigma* = 1.

#include <complex>

#include "networks.h"
#include "support/support.h"
#include "tawara/ionic/population.h"

namespace tawara::purkinje {
namespace {

using samples::add_node;
using samples::join;

/// dV/dt = p V + H(V - a) - w and dw/dt = b V, with the constants p, a and b.
class Cells final : public ionic::Population {
public:
  explicit Cells(const ionic::PopulationSetup &setup) : constants_(setup.cell.constants), w_(setup.size) {}

  double advance(const ionic::Bdf &bdf, const Index begin, const Index end, const double *V, const double *,
                 double *current) override {
    const double gain = bdf.dt * constants_[2];
    for (std::size_t k = 0; k < end - begin; ++k)
      w_[begin + k] += gain * V[k];
    evaluate_current(begin, end, V, current);
    return 0;
  }
  void evaluate_current(const Index begin, const Index end, const double *V, double *current) override {
    const double p = constants_[0], a = constants_[1];
    for (std::size_t k = 0; k < end - begin; ++k)
      current[k] = w_[begin + k] - p * V[k] - (V[k] > a ? 1 : 0);
  }
  void evaluate(Index, Index, const double *, const double *, const Rates &, double *) override { FAIL(); }
  double get(const Index cell, int, int) const override { return w_[cell]; }
  void set(const Index cell, int, int, const double value) override { w_[cell] = value; }
  void archive(Archive &, const std::string &, const ionic::Model &) override { FAIL(); }

private:
  std::vector<double> constants_, w_;
};

ionic::Cell cell(const double p, const double a = HUGE_VAL, const double b = 0) {
  static ionic::Model model;
  model.make_population = [](const ionic::PopulationSetup &setup) { return std::make_unique<Cells>(setup); };
  return {&model, {p, a, b}, 0, {0}};
}

Network::Element strand(const int region) { return {{}, region, 1, 1, 1, 0.0062468}; }

/// V as a function of x, on strands that each run towards larger x.
using Profile = std::function<double(double)>;

double x_of(const Network &network, const Index side) {
  return network.points[network.elements[side / 2].ends[side % 2]][0];
}

void start(Cable &cable, const Network &network, const Profile &V) {
  cable.set_potential([&](const Index node) { return V(network.points[node][0]); },
                      [&](const Index side) {
                        const double x = x_of(network, side), step = side % 2 == 0 ? 1e-7 : -1e-7;
                        return (V(x + step) - V(x)) / 1e-7;
                      });
}

/// Of the cubics, by Gauss's rule of four points.
double relative_error(const Cable &cable, const Network &network, const Profile &V) {
  constexpr std::array<std::pair<double, double>, 4> rule{{{0.0694318442, 0.1739274226},
                                                           {0.3300094782, 0.3260725774},
                                                           {0.6699905218, 0.3260725774},
                                                           {0.9305681558, 0.1739274226}}};
  double error = 0, size = 0;
  for (Index e = 0; e < network.elements.size(); ++e) {
    const auto [a, b] = network.elements[e].ends;
    const double h = network.length(network.elements[e]);
    for (const auto &[s, weight] : rule) {
      const double r = 1 - s, exact = V(network.points[a][0] + s * h);
      const double value = r * r * ((1 + 2 * s) * cable.potential(a) + s * h * cable.slope(2 * e)) +
                           s * s * ((1 + 2 * r) * cable.potential(b) + r * h * cable.slope(2 * e + 1));
      error += weight * h * (value - exact) * (value - exact);
      size += weight * h * exact * exact;
    }
  }
  return std::sqrt(error / size);
}

/// Unstable cells on [-1, 1], and on each side that many stable branches out to L, where V = 0. The error at t = 4.
double equilibrium_error(const int n_branches, const double L, const double k2, const double g2, const double h) {
  constexpr double dt = 0.002;
  Network network{{{-1, 0, 0}, {1, 0, 0}}, {}, {cell(k2), cell(-g2)}, {}};
  join(network, 0, 1, strand(0), h);
  std::vector<Cable::Terminal> tips;
  for (int branch = 0; branch < n_branches; ++branch) {
    const Index left = add_node(network, {-L, 0, 0}), right = add_node(network, {L, 0, 0});
    join(network, left, 0, strand(1), h);
    join(network, 1, right, strand(1), h);
    tips.insert(tips.end(), {{left, 1e12}, {right, 1e12}});
  }
  // Halved, since the cable takes 1 V for divergence.
  const Profile V = [k = std::sqrt(k2), g = std::sqrt(g2), L](const double x) {
    return 0.5 * (std::abs(x) <= 1 ? std::cos(k * x)
                                   : std::cos(k) * std::sinh(g * (L - std::abs(x))) / std::sinh(g * (L - 1)));
  };
  Cable cable(MPI_COMM_SELF, network, dt, Cable::Precision::full, tips);
  start(cable, network, V);
  const std::vector<double> ground(tips.size());
  for (int step = 1; step <= 2000; ++step)
    cable.advance(step * dt, {}, ground);
  const double error = relative_error(cable, network, V);
  fmt::print("h = {:<8} error {:.3e}\n", h, error);
  return error;
}

TEST(Verification, OnALineTheErrorFallsFasterThanH) {
  const auto error = [](const double h) { return equilibrium_error(1, 20, 0.27853908, 0.0946441, h); };
  const double coarse = error(0.1), middle = error(0.05), fine = error(0.025);
  EXPECT_GT(coarse / middle, 4);
  EXPECT_GT(middle / fine, 4);
  EXPECT_LT(fine, 1e-4);
}

TEST(Verification, WithBranchesTheErrorFallsAtLeastLikeH) {
  for (const auto &[k2, g2] : {std::pair{1., 0.60637772}, std::pair{1.15965760, 1.}}) {
    const double coarse = equilibrium_error(2, 10, k2, g2, 0.1), middle = equilibrium_error(2, 10, k2, g2, 0.05),
                 fine = equilibrium_error(2, 10, k2, g2, 0.025);
    EXPECT_GT(coarse / middle, 1.9);
    EXPECT_GT(middle / fine, 1.9);
    EXPECT_LT(fine, 1e-3);
  }
}

/// The pulse of Rinzel and Keller (1973) for b = 0.2, as a function of z = x - x0 + c t.
namespace pulse {

constexpr double a = 0.2250646092, b = 0.2, c = 1.2, z1 = 6.6339522645;

/// With `integrated`, the integral of V from the far left.
double V(const double z, const bool integrated = false) {
  using Complex = std::complex<double>;
  const Complex l1 = 1.8051263991, l2(-0.3025631996, 0.0280204944);
  const auto E = [&](const Complex l, const double at) {
    return (std::exp(l * at) / (3. * l * l - 2 * c * l - 1.) / (integrated ? l : 1.)).real();
  };
  if (z < 0)
    return E(l1, z) - E(l1, z - z1);
  if (z <= z1)
    return -E(l1, z - z1) - 2 * E(l2, z) + (integrated ? c / b : 0);
  return 2 * E(l2, z - z1) - 2 * E(l2, z);
}

double w(const double z) { return b / c * V(z, true); }

struct Result {
  double error, speed;
};

/// The speed is that of the point where V rises through a, over the second half of the time.
Result run(const double length, const double x0, const int n_steps, const double h) {
  constexpr double dt = 0.001;
  Network network{{{0, 0, 0}, {length, 0, 0}}, {}, {cell(-1, a, b)}, {}};
  join(network, 0, 1, strand(0), h);
  Cable cable(MPI_COMM_SELF, network, dt, Cable::Precision::full);
  start(cable, network, [&](const double x) { return V(x - x0); });
  cable.set_state(0, 0, [&](const Index side) { return w(x_of(network, side) - x0); });
  const auto front = [&] {
    for (const Network::Element &element : network.elements)
      if (const double low = cable.potential(element.ends[0]), high = cable.potential(element.ends[1]); high > a)
        return network.points[element.ends[0]][0] + h * (a - low) / (high - low);
    return std::nan("");
  };
  double halfway = 0;
  for (int step = 1; step <= n_steps; ++step) {
    cable.advance(step * dt);
    if (step == n_steps / 2)
      halfway = front();
  }
  const double time = n_steps * dt;
  const Result result{relative_error(cable, network, [&](const double x) { return V(x - x0 + c * time); }),
                      (halfway - front()) / (time / 2)};
  fmt::print("h = {:<8} error {:.3e} speed {:.5f}\n", h, result.error, result.speed);
  return result;
}

/// On finer meshes than these, the error of the time step takes over.
void expect_convergence(const double length, const double x0, const int n_steps) {
  const auto error = [&](const double h) { return run(length, x0, n_steps, h).error; };
  const double coarse = error(0.1), middle = error(0.05), fine = error(0.025);
  EXPECT_GT(coarse / middle, 2);
  EXPECT_GT(middle / fine, 2);
}

} // namespace pulse

TEST(Verification, TheExactPulseHasItsKnownValues) {
  for (const auto &[z, V, w] :
       {std::array{-1., 0.0370127, 0.0034174}, {2., 0.6403873, 0.1837491}, {8., -0.2233182, 0.6136900}}) {
    EXPECT_NEAR(pulse::V(z), V, 1e-6);
    EXPECT_NEAR(pulse::w(z), w, 1e-6);
  }
}

TEST(Verification, ThePulsesErrorFallsFasterThanH) { pulse::expect_convergence(50, 10, 4000); }

TEST(Verification, ThePulseHasItsSpeed) { EXPECT_NEAR(pulse::run(30, 8, 4000, 0.00625).speed, 1.2, 0.006); }

TEST(Verification, DISABLED_ThePulsesErrorOver40ms) { pulse::expect_convergence(160, 85, 40000); }

TEST(Verification, DISABLED_ThePulsesSpeedOver40ms) {
  EXPECT_NEAR(pulse::run(160, 85, 40000, 0.00625).speed, 1.2, 0.006);
}

/// Charge is the integral of area capacitance V, which diffusion must keep.
TEST(Verification, UnequalStrandsBalanceTheirCurrentsAndKeepTheirCharge) {
  for (int degree = 2; degree <= 5; ++degree) {
    Network network{{Point()}, {}, {cell(0)}, {}};
    for (int k = 0; k < degree; ++k) {
      const Index tip = add_node(network, {std::cos(k), std::sin(k), 0.1 * k});
      const Network::Element element{{}, 0, 1. + k, 2. / (1 + k * k), 1 + 0.3 * k, 0.01 / (1 + k)};
      join(network, k % 2 == 0 ? 0 : tip, k % 2 == 0 ? tip : 0, element, 0.01 + 0.002 * k);
    }
    Cable cable(MPI_COMM_SELF, network, 0.01, Cable::Precision::full);
    cable.set_potential([&](const Index node) { return 0.5 * network.points[node][0]; }, [](Index) { return 0.; });
    const auto charge = [&] {
      double sum = 0;
      for (Index side = 0; side < 2 * network.elements.size(); ++side) {
        const Network::Element &element = network.elements[side / 2];
        const double h = network.length(element);
        sum += element.area * element.capacitance * h *
               (cable.potential(element.ends[side % 2]) / 2 + h * cable.slope(side) / 12);
      }
      return sum;
    };
    const double before = charge();
    for (int step = 1; step <= 20; ++step)
      cable.advance(0.01 * step);
    EXPECT_NEAR(charge(), before, 1e-10);

    // They also balance if extrapolated from the neighbours, to second order in h.
    double sum = 0, extrapolated = 0, size = 0;
    const Sides sides(network);
    for (const Index side : sides.at(0)) {
      const Network::Element &element = network.elements[side / 2];
      const double conductance = element.area * element.conductivity;
      sum += conductance * cable.slope(side);
      size += conductance * std::abs(cable.slope(side));
      const double rise = cable.potential(element.ends[1 - side % 2]) - cable.potential(0);
      extrapolated += conductance * (2 * rise / network.length(element) + cable.slope(side ^ 1));
    }
    EXPECT_GT(size, 0.1);
    EXPECT_NEAR(sum, 0, 1e-13 * size);
    EXPECT_NEAR(extrapolated, 0, 0.002 * size);
  }
}

/// A ring has no end and no junction to start a strand from. Its first mode decays by 1 + dt (2 pi / L)^2 in a step.
TEST(Verification, ARingDiffusesAtTheExactRate) {
  constexpr Index n = 40;
  Network network{{}, {}, {cell(0)}, {}};
  for (Index k = 0; k < n; ++k) {
    add_node(network, {std::cos(2 * M_PI * k / n), std::sin(2 * M_PI * k / n), 0});
    network.elements.push_back(strand(0));
    network.elements.back().ends = {(k + k % 2) % n, (k + 1 - k % 2) % n};
  }
  const double wave_number = 2 * M_PI / (n * network.length(network.elements[0]));
  Cable cable(MPI_COMM_SELF, network, 0.01, Cable::Precision::full);
  cable.set_potential([&](const Index node) { return 0.5 * network.points[node][1]; }, [](Index) { return 0.; });
  for (int step = 1; step <= 50; ++step)
    cable.advance(0.01 * step);
  const std::vector<double> before = cable.potential();
  cable.advance(0.51);
  for (Index node = 0; node < n; ++node)
    EXPECT_NEAR(cable.potential(node), before[node] / (1 + 0.01 * wave_number * wave_number), 1e-9);
}

/// At rest a passive strand is a resistor, here of 2 between terminals of 1 and 0.5.
TEST(Verification, TerminalsAtTipsAndWithinAStrandObeyOhmsLaw) {
  Network network{{{0, 0, 0}, {2, 0, 0}, {3, 0, 0}}, {}, {cell(0)}, {}};
  join(network, 0, 1, strand(0), 0.02);
  join(network, 1, 2, strand(0), 0.02);
  for (const Cable::Precision precision : {Cable::Precision::full, Cable::Precision::single}) {
    Cable cable(MPI_COMM_SELF, network, 1, precision, {{0, 1}, {1, 2}});
    for (int step = 1; step <= 100; ++step)
      cable.advance(step, {}, std::array{0.7, 0.});
    EXPECT_NEAR(cable.potential(0), 0.5, 1e-3);
    EXPECT_NEAR(cable.slope(0), -0.2, 1e-3);
    EXPECT_NEAR(cable.potential(2), 0.1, 1e-3);
  }
}

} // namespace
} // namespace tawara::purkinje
