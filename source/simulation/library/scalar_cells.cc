#include "scalar_cells.h"

#include <algorithm>
#include <cmath>

#include "tawara/base/simd.h"

namespace tawara {
namespace {

constexpr double ms_per_second = 1e3;

class ScalarCells final : public ionic::Population {
public:
  ScalarCells(const CellModel::Equations &equations, const ionic::PopulationSetup &setup)
      : equations_(equations),
        setup_(setup),
        model_(*setup.cell.model),
        n_states_(model_.states.size()),
        stride_(simd::padded(setup.size)),
        levels_(setup.bdf_order * n_states_ * stride_),
        w_(n_states_),
        rates_(n_states_) {
    for (std::size_t s = 0; s < n_states_; ++s)
      std::fill_n(levels_.data() + position(0, s, 0), stride_, setup.cell.states[s]);
  }

  double advance(const ionic::Bdf &bdf, const Index begin, const Index end, const double *potential,
                 const double * /*stimulus*/, double *current) override {
    double error = 0;
    for (Index cell = begin, i = 0; cell < end; ++cell, ++i) {
      for (std::size_t s = 0; s < n_states_; ++s)
        w_[s] = at(cell, s, 0) + weigh_increments(cell, s, bdf.order, bdf.extrapolation);
      call(cell, potential[i]);
      for (std::size_t s = 0; s < n_states_; ++s) {
        const double extrapolated = w_[s], initial = model_.states[s].initial;
        w_[s] = update(bdf, cell, s);
        if (rates_[s].decay == 0)
          error = std::max(
              error, std::abs(w_[s] - extrapolated) / (std::abs(w_[s]) + (initial != 0 ? std::abs(initial) : 0.1)));
      }
      current[i] = call(cell, potential[i]);
    }
    pad(current, end - begin);
    return setup_.state_tolerance > 0 ? error / setup_.state_tolerance : 0;
  }

  void evaluate_current(const Index begin, const Index end, const double *potential, double *current) override {
    for (Index cell = begin, i = 0; cell < end; ++cell, ++i) {
      for (std::size_t s = 0; s < n_states_; ++s)
        w_[s] = at(cell, s, 0);
      current[i] = call(cell, potential[i]);
    }
    pad(current, end - begin);
  }

  void evaluate(const Index begin, const Index end, const double *potential, const double * /*stimulus*/,
                const Rates &rates, double *current) override {
    for (Index cell = begin, i = 0; cell < end; ++cell, ++i) {
      for (std::size_t s = 0; s < n_states_; ++s)
        w_[s] = rates.states[s * rates.stride + i];
      current[i] = call(cell, potential[i]);
      for (std::size_t s = 0; s < n_states_; ++s) {
        rates.a[s * rates.stride + i] = -ms_per_second * rates_[s].decay;
        rates.b[s * rates.stride + i] = ms_per_second * rates_[s].source;
      }
    }
    pad(current, end - begin);
    for (std::size_t s = 0; s < n_states_; ++s) {
      pad(rates.a + s * rates.stride, end - begin);
      pad(rates.b + s * rates.stride, end - begin);
    }
  }

  double get(const Index cell, const int state, const int level) const override {
    return levels_[position(cell, state, level)];
  }

  void set(const Index cell, const int state, const int level, const double value) override {
    at(cell, state, level) = value;
  }

  void archive(Archive &archive, const std::string &group, const ionic::Model &model) override {
    archive_storage(archive, group, model,
                    {levels_.data(), false, setup_.size, stride_, static_cast<std::size_t>(setup_.bdf_order)});
  }

private:
  std::size_t position(const Index cell, const std::size_t state, const int level) const {
    return (level * n_states_ + state) * stride_ + cell;
  }
  double &at(const Index cell, const std::size_t state, const int level) {
    return levels_[position(cell, state, level)];
  }

  double weigh_increments(const Index cell, const std::size_t state, const int order,
                          const std::span<const double> weights) {
    double sum = 0;
    for (int level = 1; level < order; ++level)
      sum += weights[level - 1] * at(cell, state, level);
    return sum;
  }

  /// Takes a state's step with its latest rate, and returns the new value.
  double update(const ionic::Bdf &bdf, const Index cell, const std::size_t state) {
    const auto [source, decay] = rates_[state];
    const double dt = ms_per_second * bdf.dt;
    const double increment =
        (dt * (source - decay * at(cell, state, 0)) + weigh_increments(cell, state, bdf.order, bdf.history)) /
        (bdf.alpha + dt * decay);
    for (int level = setup_.bdf_order - 1; level > 0; --level)
      at(cell, state, level) = level > 1 ? at(cell, state, level - 1) : increment;
    return at(cell, state, 0) += increment;
  }

  /// Sets rates_ for the states w_. The potential and the current that it returns are in the caller's scale.
  double call(const Index cell, const double potential) {
    for (const auto &[slot, values] : setup_.variations)
      setup_.cell.constants[slot] = values[cell];
    std::fill(rates_.begin(), rates_.end(), Rate());
    const double factor = setup_.scale.factor / model_.scale.factor;
    const double own_potential = model_.scale.from_volts(setup_.scale.offset) + factor * potential;
    return equations_(own_potential, w_, setup_.cell.constants, rates_) * ms_per_second / factor;
  }

  /// Callers read whole SIMD blocks.
  void pad(double *values, const Index n) const {
    if (setup_.arithmetic != ionic::Arithmetic::scalar && n > 0)
      std::fill(values + n, values + simd::padded(n), values[n - 1]);
  }

  const CellModel::Equations &equations_;
  ionic::PopulationSetup setup_;
  const ionic::Model &model_;
  std::size_t n_states_, stride_;
  std::vector<double> levels_; ///< See Population::Storage.
  std::vector<double> w_;
  std::vector<Rate> rates_;
};

} // namespace

std::unique_ptr<ionic::Population> make_scalar_cells(const CellModel::Equations &equations,
                                                     const ionic::PopulationSetup &setup) {
  return std::make_unique<ScalarCells>(equations, setup);
}

} // namespace tawara
