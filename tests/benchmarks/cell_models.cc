// Times a step of cell models side by side, in ns of CPU time for each cell and step, and their loading.
// Usage: cell_models [--scalar | --exact] [--target=AVX2] MODEL..., each a built-in name or a .cellml file.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ctime>

#include "tawara/base/error.h"
#include "tawara/ionic/cellml.h"
#include "tawara/ionic/single_cell.h"

namespace tawara::ionic {
namespace {

constexpr double dt = 2e-5;

double seconds_since(const std::clock_t start) { return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC; }

/// The cell before a stimulus, and at each ms of the beat that follows.
std::vector<Cell> beat(const Model &model) {
  SingleCell cell(default_cell(model), 2);
  const double stimulus = 40 / model.user_scale().factor;
  const Bdf bdf(2, dt);
  std::vector<Cell> moments;
  for (int step = 0; step * dt < 0.4; ++step) {
    if (step % 50 == 0)
      moments.push_back(cell.cell());
    cell.step(bdf, (step + 1) * dt, step * dt < 2e-3 ? stimulus : 0);
  }
  return moments;
}

/// Cells that fit the second cache, each held at the potential of its moment.
class Case {
public:
  /// Neighbours are `stride` moments apart.
  Case(const std::vector<Cell> &moments, const std::size_t stride, const Arithmetic arithmetic)
      : potential_(arithmetic == Arithmetic::scalar ? 128 : 2048), current_(potential_.size()) {
    PopulationSetup setup;
    setup.cell = moments[0];
    setup.size = static_cast<Index>(potential_.size());
    setup.scale = setup.cell.model->scale;
    setup.arithmetic = arithmetic;
    population_ = make_population(setup);
    for (Index i = 0; i < setup.size; ++i) {
      const Cell &cell = moments[i * stride % moments.size()];
      potential_[i] = cell.potential;
      for (std::size_t s = 0; s < cell.states.size(); ++s)
        population_->set(i, static_cast<int>(s), 0, cell.states[s]);
    }
  }

  void step() {
    population_->advance(bdf_, 0, static_cast<Index>(potential_.size()), potential_.data(), nullptr, current_.data());
  }

  void time() {
    constexpr int n_steps = 40;
    const std::clock_t start = std::clock();
    for (int k = 0; k < n_steps; ++k)
      step();
    times_.push_back(1e9 * seconds_since(start) / n_steps / static_cast<double>(potential_.size()));
    if (!std::ranges::all_of(current_, [](const double current) { return std::isfinite(current); }))
      throw RunError("A cell has diverged.");
  }

  double median() {
    std::ranges::sort(times_);
    return times_[times_.size() / 2];
  }

private:
  Bdf bdf_{2, dt};
  std::unique_ptr<Population> population_;
  simd::Vector<double> potential_, current_;
  std::vector<double> times_;
};

void compare(const std::vector<std::string> &arguments) {
  const simd::FlushDenormals flush;
  Arithmetic arithmetic = Arithmetic::mixed;
  std::vector<std::string> names;
  std::vector<double> loading;
  std::vector<Case> cases;
  for (const std::string &argument : arguments) {
    if (argument == "--scalar" || argument == "--exact") {
      arithmetic = argument == "--scalar" ? Arithmetic::scalar : Arithmetic::exact;
    } else if (argument.starts_with("--target=")) {
      simd::use(argument.substr(argument.find('=') + 1));
    } else {
      CellmlRequest request;
      request.file = argument;
      const std::clock_t start = std::clock();
      const Model &model = argument.ends_with(".cellml") ? load_cellml(request).model : find_model(argument);
      Case({default_cell(model)}, 0, arithmetic).step(); // The first step makes the tables and the bytecode.
      loading.push_back(seconds_since(start));
      const auto moments = beat(model);
      names.push_back(request.file.stem());
      cases.emplace_back(moments, 0, arithmetic);
      cases.emplace_back(moments, 7, arithmetic);
    }
  }
  for (int round = 0; round < 51; ++round) // In turn, so that all meet the same disturbances.
    for (Case &c : cases)
      c.time();
  fmt::print("{:<40}{:>10}{:>10}{:>14}\n", "ns on " + simd::target(), "at rest", "spread", "loading (s)");
  for (std::size_t k = 0; k < names.size(); ++k)
    fmt::print("{:<40}{:>10.1f}{:>10.1f}{:>14.2f}\n", names[k], cases[2 * k].median(), cases[2 * k + 1].median(),
               loading[k]);
}

} // namespace
} // namespace tawara::ionic

int main(int argc, char **argv) {
  try {
    tawara::ionic::compare({argv + 1, argv + argc});
  } catch (const std::exception &error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
}
