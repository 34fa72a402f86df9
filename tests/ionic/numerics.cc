#include <cmath>

#include "support/support.h"
#include "tawara/ionic/bdf.h"
#include "tawara/ionic/voltage_table.h"

namespace tawara::ionic {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

TEST(Bdf, HasTheTextbookCoefficients) {
  // Such as y_BDF = 3 y_n - 3/2 y_{n-1} + 1/3 y_{n-2} = 11/6 y_n + 7/6 d_0 - 1/3 d_1.
  const std::vector<std::vector<double>> expected{
      {1, 0, 0, 0, 0}, {1.5, 0.5, 0, 1, 0}, {11. / 6, 7. / 6, -1. / 3, 2, -1}};
  for (int order = 1; order <= 3; ++order) {
    const Bdf b(order, 1e-5);
    EXPECT_THAT((std::vector{b.alpha, b.history[0], b.history[1], b.extrapolation[0], b.extrapolation[1]}),
                Pointwise(DoubleNear(1e-14), expected[order - 1]));
  }
}

TEST(Bdf, IsExactForPolynomialsOnUnequalSteps) {
  const std::array earlier{0.7, 0.1};
  for (int order = 1; order <= 3; ++order) {
    const Bdf bdf(order, 0.3, earlier);
    for (int degree = 0; degree <= order; ++degree) {
      const auto y = [&](const double t) { return std::pow(t, degree); }; // t_n is 2.
      const double d0 = y(2) - y(1.3), d1 = y(1.3) - y(1.2);
      EXPECT_NEAR((bdf.alpha * (y(2.3) - y(2)) - bdf.history[0] * d0 - bdf.history[1] * d1) / 0.3,
                  degree * std::pow(2.3, degree - 1), 1e-12);
      if (degree < order) {
        EXPECT_NEAR(y(2) + bdf.extrapolation[0] * d0 + bdf.extrapolation[1] * d1, y(2.3), 1e-12);
      }
    }
  }
}

TEST(VoltageTable, MeetsItsToleranceAndMarksTheRowsThatCannot) {
  const auto functions = [](const double V, double *values) {
    values[0] = 1 / (1 + std::exp(V / 7));
    values[1] = V < -40 ? 1 : 2;  // Between two rows.
    values[2] = V < 10.3 ? 1 : 2; // Within a row.
  };
  const VoltageTable table(3, functions);
  for (int index = 0; index < VoltageTable::n_rows; ++index) {
    const int start = VoltageTable::lowest + index;
    ASSERT_EQ(table.is_accurate(index), start != 10) << start;
    for (const double x : {-0.5, -0.21, 0.13, 0.499}) {
      std::array<double, 3> exact{};
      functions(start + 0.5 + x, exact.data());
      for (int j = 0; j < 3 && start != 10; ++j) {
        const auto c = [&](const int k) { return table.row(index)[k * simd::padded(3) + j]; };
        EXPECT_NEAR(c(0) + x * (c(1) + x * (c(2) + x * c(3))), exact[j], VoltageTable::tolerance * exact[j]);
      }
    }
  }
}

} // namespace
} // namespace tawara::ionic
