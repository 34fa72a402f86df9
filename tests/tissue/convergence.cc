// The orders of the monodomain schemes.
#include <cmath>

#include "support/support.h"
#include "tissue/manufactured.h"

namespace tawara::test {
namespace {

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
} // namespace tawara::test
