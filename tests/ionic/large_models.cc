#include <cmath>

#include "support/support.h"
#include "tawara/ionic/single_cell.h"

namespace tawara::ionic {
namespace {

std::vector<Cell> large_cells() {
  const Model &ohara_rudy = find_model("O'Hara-Rudy");
  return {default_cell(find_model("Stewart")), default_cell(find_model("DiFrancesco-Noble")),
          default_cell(ohara_rudy, 0), default_cell(ohara_rudy, 1), default_cell(ohara_rudy, 2)};
}

/// The potential in volts at every millisecond of two beats.
std::vector<double> two_beats(const Cell &initial, const int steps_per_ms, const Arithmetic arithmetic) {
  const simd::FlushDenormals flush;
  SingleCell cell(initial, 2, false, arithmetic);
  const Bdf bdf(2, 1e-3 / steps_per_ms);
  std::vector<double> potential;
  for (int ms = 0; ms < 1200; ++ms) {
    for (int step = 0; step < steps_per_ms; ++step)
      cell.step(bdf, 1e-3 * ms, ms % 600 < 2 ? 30 : 0);
    potential.push_back(cell.potential());
  }
  return potential;
}

TEST(LargeModels, AreAccurateInMixedArithmeticAtTheStepsOfTissue) {
  for (const Cell &cell : large_cells()) {
    const std::vector<double> fine = two_beats(cell, 200, Arithmetic::mixed);
    EXPECT_GT(*std::max_element(fine.begin() + 600, fine.end()), 0.01) << cell.model->name;
    for (const int steps_per_ms : {50, 20}) {
      const std::vector<double> coarse = two_beats(cell, steps_per_ms, Arithmetic::mixed);
      double gap = 0;
      for (std::size_t ms = 0; ms < fine.size(); ++ms)
        if (ms % 600 > 4) // During the upstroke, a small delay is a large gap.
          gap = std::max(gap, std::abs(coarse[ms] - fine[ms]));
      EXPECT_LT(gap, 1e-3) << cell.model->name << ", " << steps_per_ms << " steps per ms";
    }
  }
}

TEST(LargeModels, AreContinuousAtRemovableSingularitiesAndFiniteBeyondTheTable) {
  for (Cell cell : large_cells())
    for (const double mV : {0., 15., 50., -10., -19., -34., -41., -42., 14.3, -200., 200.}) {
      SCOPED_TRACE(fmt::format("{} at {} mV", cell.model->name, mV));
      std::fill_n(cell.states.begin(), cell.model->n_gates, 0.5);
      const auto step = [&](const double potential, const Arithmetic arithmetic) {
        cell.potential = potential;
        SingleCell single(cell, 1, false, arithmetic);
        single.step(Bdf(1, 1e-6), 0, 0);
        return single.cell();
      };
      const Cell nearby = step(mV + 1e-6, Arithmetic::scalar);
      for (const Arithmetic arithmetic : {Arithmetic::scalar, Arithmetic::exact, Arithmetic::mixed}) {
        const Cell there = step(mV, arithmetic);
        EXPECT_NEAR(there.potential, nearby.potential, 1e-4);
        EXPECT_THAT(there.states, testing::Pointwise(testing::DoubleNear(1e-6), nearby.states));
      }
    }
}

} // namespace
} // namespace tawara::ionic
