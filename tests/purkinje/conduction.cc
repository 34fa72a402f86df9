#include "support/support.h"
#include "tawara/purkinje/cable.h"

namespace tawara::purkinje {
namespace {

TEST(CableParallel, StewartsCellsConductAsPurkinjeFibresDo) {
  constexpr double h = 2.5e-4, dt = 1e-5;
  Network line{{Point()}, {}, {ionic::default_cell(ionic::find_model("Stewart"))}, {}};
  for (Index k = 1; k <= 200; ++k) {
    line.points.emplace_back(k * h, 0, 0);
    line.elements.push_back({{k - 1, k}, 0, 2e-7, 2.2, 1000, 3e-5});
  }
  Cable cable(MPI_COMM_WORLD, line, dt, Cable::Precision::mixed);
  std::vector<double> stimulus(201);
  std::fill_n(stimulus.begin(), 16, 80);
  std::array<int, 2> arrivals{};
  for (int step = 1; step < 3000; ++step) {
    cable.advance(step * dt, std::span(stimulus).first(step <= 100 ? 201 : 0));
    for (const int k : {0, 1})
      if (arrivals[k] == 0 && cable.potential(70 + 80 * k) > -0.02)
        arrivals[k] = step;
  }
  EXPECT_NEAR(80 * h / ((arrivals[1] - arrivals[0]) * dt), 3.5, 0.5);
}

} // namespace
} // namespace tawara::purkinje
