#include "tawara/ionic/tableau.h"

#include <cmath>
#include <numeric>

namespace tawara::ionic {
namespace {

/// Ralston, Math Comp 16 (1962) 431: the fourth order with the least bound on the error.
Tableau ralston4() {
  const double r = std::sqrt(5.);
  return {"Ralston4",
          4,
          {{},
           {0.4},
           {(-2889 + 1428 * r) / 1024, (3785 - 1620 * r) / 1024},
           {(-3365 + 2094 * r) / 6040, (-975 - 3046 * r) / 2552, (467040 + 203968 * r) / 240845}},
          {(263 + 24 * r) / 1812, (125 - 1000 * r) / 3828, (3426304 + 1661952 * r) / 5924787, (30 - 4 * r) / 123}};
}

} // namespace

double Tableau::c(const std::size_t stage) const { return std::accumulate(a[stage].begin(), a[stage].end(), 0.); }

double Tableau::stability_limit() const {
  constexpr double resolution = 1e-3;
  std::vector<double> k(n_stages());
  for (int n = 1;; ++n) {
    for (std::size_t i = 0; i < n_stages(); ++i)
      k[i] = -n * resolution * std::inner_product(a[i].begin(), a[i].end(), k.begin(), 1.);
    if (std::abs(std::inner_product(b.begin(), b.end(), k.begin(), 1.)) > 1 + 1e-12)
      return (n - 1) * resolution;
  }
}

const std::vector<Tableau> &tableaux() {
  // clang-format off
  static const std::vector<Tableau> all{
      {"RK1", 1, {{}}, {1}},
      {"RK2", 2, {{}, {0.5}}, {0, 1}},
      {"RK3", 3, {{}, {0.5}, {-1, 2}}, {1. / 6, 2. / 3, 1. / 6}},
      {"RK4", 4, {{}, {0.5}, {0, 0.5}, {0, 0, 1}}, {1. / 6, 1. / 3, 1. / 3, 1. / 6}},
      {"RK5", 5, // Butcher's.
       {{}, {0.25}, {0.125, 0.125}, {0, -0.5, 1}, {3. / 16, 0, 0, 9. / 16},
        {-3. / 7, 2. / 7, 12. / 7, -12. / 7, 8. / 7}},
       {7. / 90, 0, 32. / 90, 12. / 90, 32. / 90, 7. / 90}},
      {"Heun2", 2, {{}, {1}}, {0.5, 0.5}},
      {"Heun3", 3, {{}, {1. / 3}, {0, 2. / 3}}, {0.25, 0, 0.75}},
      {"Ralston3", 3, {{}, {0.5}, {0, 0.75}}, {2. / 9, 1. / 3, 4. / 9}},
      {"SSP3", 3, {{}, {1}, {0.25, 0.25}}, {1. / 6, 1. / 6, 2. / 3}},
      {"RK38", 4, {{}, {1. / 3}, {-1. / 3, 1}, {1, -1, 1}}, {0.125, 0.375, 0.375, 0.125}},
      ralston4(),
      {"Nystrom5", 5,
       {{}, {1. / 3}, {4. / 25, 6. / 25}, {0.25, -3, 3.75}, {2. / 27, 10. / 9, -50. / 81, 8. / 81},
        {2. / 25, 12. / 25, 2. / 15, 8. / 75, 0}},
       {23. / 192, 0, 125. / 192, 0, -27. / 64, 125. / 192}},
      {"Fehlberg5", 5,
       {{}, {0.25}, {3. / 32, 9. / 32}, {1932. / 2197, -7200. / 2197, 7296. / 2197},
        {439. / 216, -8, 3680. / 513, -845. / 4104}, {-8. / 27, 2, -3544. / 2565, 1859. / 4104, -11. / 40}},
       {16. / 135, 0, 6656. / 12825, 28561. / 56430, -9. / 50, 2. / 55}},
  };
  // clang-format on
  return all;
}

} // namespace tawara::ionic
