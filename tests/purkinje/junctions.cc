#include "purkinje/junctions.h"

#include "support/support.h"
#include "tawara/fem/discretization.h"
#include "tawara/mesh/box.h"
#include "tawara/tissue/conductivity.h"

namespace tawara::purkinje {
namespace {

constexpr double cable_dt = 1e-5, h = 2.5e-4;
constexpr Index n_elements = 60;

tissue::Volume muscle(const ionic::Cell &cell) {
  tissue::Volume volume;
  volume.materials = {1};
  volume.cell = cell;
  volume.diffusivity = [](Index) { return tissue::diagonal_tensor({1e-4, 2e-5, 2e-5}); };
  return volume;
}

mesh::Mesh block() {
  mesh::Mesh mesh = mesh::make_box({3e-3, 1.5e-3, 1e-3}, {h}, false);
  std::ranges::fill(mesh.cells.tags, 1);
  return mesh;
}

/// A strand that rises to the corner of a block of tissue. With `forked`, a second leaf's ball overlaps the first's.
struct Preparation {
  fem::Space space = fem::make_space(MPI_COMM_WORLD, block(), 1);
  tissue::Volumes volumes;
  parameters::Section keys;
  tissue::Scheme scheme;
  Settings::Junctions settings;
  fibers::Field fibers;
  Network network;
  std::optional<tissue::Tissue> tissue;
  std::optional<Junctions> junctions;
  std::optional<Cable> cable;
  double time = 0;

  Preparation(const ionic::Cell &wall, const ionic::Cell &strand, const bool forked = false)
      : volumes(space, {muscle(wall)}), network{{}, {}, {strand}, {0}, {n_elements}} {
    scheme.declare(keys);
    settings.declare(keys);
    for (Index k = 0; k <= n_elements; ++k)
      network.points.emplace_back(0, 0, -h * (n_elements - k));
    for (Index k = 0; k < n_elements; ++k)
      network.elements.push_back({{k, k + 1}, 0, 2e-7, 2.2, 1000, 3e-5});
    if (forked) {
      network.points.emplace_back(1.3 * h, 0.4 * h, 0);
      network.elements.push_back({{n_elements - 1, n_elements + 1}, 0, 1e-7, 2.2, 1000, 3e-5});
      network.leaves.push_back(n_elements + 1);
    }
  }

  void start(std::vector<stimuli::Stimulus> stimuli = {}) {
    tissue.emplace(space, volumes, fibers, std::move(stimuli), scheme);
    junctions.emplace(settings, network, true, cable_dt, scheme, space, volumes);
    cable.emplace(MPI_COMM_WORLD, network, cable_dt, Cable::Precision::full, junctions->terminals());
  }

  void advance(const ionic::Bdf &bdf, const std::vector<double> &stimulus = {}) {
    junctions->begin_step(*tissue);
    for (auto left = std::lround(bdf.dt / cable_dt); left > 0; --left) {
      cable->advance(time += cable_dt, stimulus, junctions->outside());
      junctions->collect(*cable);
    }
    junctions->end_step(bdf, *tissue);
    tissue->advance(time, bdf);
  }

  double cable_charge() const {
    double sum = 0;
    for (Index e = 0; e < network.elements.size(); ++e) {
      const Network::Element &element = network.elements[e];
      const double length = network.length(element);
      sum += element.area * element.capacitance * length *
             ((cable->potential(element.ends[0]) + cable->potential(element.ends[1])) / 2 +
              length * (cable->slope(2 * e) + cable->slope(2 * e + 1)) / 12);
    }
    return sum;
  }

  double tissue_charge() const {
    const linear::SparseVector shares =
        fem::assemble_load(space, volumes.weight(), [](const fem::QuadraturePoint &) { return 1400.; });
    double sum = 0;
    for (std::size_t k = 0; k < shares.nodes.size(); ++k)
      sum += shares.values[k] * volumes.scale().to_volts(tissue->potential().levels[0][shares.nodes[k]]);
    return mpi::sum(MPI_COMM_WORLD, sum);
  }
};

/// A dimensionless cell without currents.
ionic::Cell passive_cell() {
  ionic::Cell cell = ionic::default_cell(ionic::find_model("FitzHugh-Nagumo"));
  for (const auto &constant : cell.model->constants)
    if (constant.name == std::string("G") || constant.name == std::string("eta1"))
      cell.constants[constant.slot] = 0;
  return cell;
}

TEST(JunctionsParallel, ConserveChargeInEveryStepWhateverItsLength) {
  for (const auto &[order, resistance] : {std::pair<int, std::optional<double>>{1, {}}, {2, {}}, {3, 1e4}, {2, 0}}) {
    Preparation both(passive_cell(), passive_cell(), true);
    both.scheme.bdf_order = order;
    both.scheme.precision = tissue::Scheme::Precision::full;
    both.scheme.solver.potential_tolerance = 1e-13;
    both.settings.resistance = resistance;
    both.start();
    both.cable->set_potential([](Index) { return 0.02; }, [](Index) { return 0.; });
    const double in_cable = both.cable_charge(), in_tissue = both.tissue_charge();
    ionic::Bdf::Steps earlier = ionic::Bdf::equal_steps(both.scheme.dt);
    for (const int length : {5, 5, 7, 10, 10, 3, 4, 6, 9, 12}) {
      both.advance(ionic::Bdf(order, length * cable_dt, earlier));
      earlier = ionic::Bdf::after(earlier, length * cable_dt);
      const double lost = in_cable - both.cable_charge();
      ASSERT_GT(lost, 1e-4 * in_cable);
      EXPECT_NEAR((both.tissue_charge() - in_tissue) / lost, 1, 1e-6) << "BDF" << order;
    }
  }
}

/// In ms, from the leaf's upstroke to the ball's or the other way round; infinity if the second never comes.
double delay(const std::optional<double> resistance, const bool backwards = false) {
  Preparation both(ionic::default_cell(ionic::find_model("TTP06")), ionic::default_cell(ionic::find_model("Stewart")));
  both.settings.resistance = resistance;
  std::vector<stimuli::Stimulus> pacing(backwards ? 1 : 0);
  for (stimuli::Stimulus &stimulus : pacing) {
    stimulus.pulses = {0, 2e-3};
    stimulus.load = fem::assemble_load(both.space, both.volumes.weight(), [](const fem::QuadraturePoint &point) {
      return point.position[0] > 2e-3 ? 50. : 0.;
    });
  }
  both.start(pacing);
  std::vector<double> at_root(n_elements + 1);
  std::fill_n(at_root.begin(), 16, backwards ? 0 : 80);
  std::array<double, 2> times{HUGE_VAL, HUGE_VAL};
  while (both.time < 0.03 && std::isinf(times[0] + times[1])) {
    both.advance(ionic::Bdf(2, both.scheme.dt), both.time < 1e-3 ? at_root : std::vector<double>());
    for (const int side : {0, 1})
      if ((side == 0 ? both.cable->potential(n_elements) : both.junctions->outside()[0]) > -0.02)
        times[side] = std::min(times[side], 1e3 * both.time);
  }
  EXPECT_LT(times[backwards ? 1 : 0], 10);
  return backwards ? times[0] - times[1] : times[1] - times[0];
}

TEST(Junctions, DelayAFewMillisecondsAndLessBackwards) {
  const double forwards = delay({}), backwards = delay({}, true);
  RecordProperty("delays", fmt::format("{:.2f} {:.2f}", forwards, backwards));
  EXPECT_GT(forwards, 1.5);
  EXPECT_LT(forwards, 5);
  EXPECT_GT(backwards, 0);
  EXPECT_LT(backwards, forwards / 2);
}

TEST(Junctions, DelayGrowsWithTheResistanceUntilBlock) {
  double shorter = 0;
  for (const double resistance : {5e3, 1e4, 2e4, 2.5e4}) {
    const double longer = delay(resistance);
    RecordProperty(fmt::format("at_{:g}", resistance), fmt::format("{:.2f}", longer));
    EXPECT_GT(longer, shorter);
    EXPECT_LT(longer, 20);
    shorter = longer;
  }
  EXPECT_TRUE(std::isinf(delay(5e4)));
}

} // namespace
} // namespace tawara::purkinje
