// Within a step of the tissue, each cell solves du/dt = -I_ion + I_app + f together with its states. The share f of
// diffusion is extrapolated from the latest steps. The current that the tissue gets is the BDF derivative of the charge
// R = -integral of I_ion, so its formula reproduces R exactly and only has to integrate u - R. This keeps the tissue's
// order, and leaves the stiffness of the upstroke to the substeps.
#include "stepped_population.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "stepper_kernels.h"
#include "tawara/ionic/integrators.h"
#include "tawara/ionic/stepper.h"

namespace tawara::ionic {
namespace {

/// So many cells go through all their substeps together, while they are in the cache.
constexpr Index chunk_size = 32;

/// What ties a cell to the tissue, by row. Increments are those of the three latest steps.
enum Row : std::size_t {
  status,                 ///< A Status.
  known,                  ///< Stepper::Past::known.
  last_potential,         ///< u at the start of the latest step.
  last_applied,           ///< What the stimulus added in that step.
  moved,                  ///< Increments of u, of which two are enough.
  reacted = moved + 2,    ///< Increments of R.
  diffused = reacted + 3, ///< What is left of those of u.
  n_rows = diffused + 3
};
/// The tissue's history is flat at the start of a run, but not after a checkpoint that has none of these rows.
enum Status { fresh, running, taken_over };

std::unique_ptr<Population> make_equations(PopulationSetup setup) {
  if (!Stepper::advances_equations(*setup.cell.model, setup.cell.integrator))
    setup.bdf_order = 1;
  setup.state_tolerance = 0;
  setup.cell.integrator = {};
  return make_population(setup);
}

class SteppedPopulation final : public Population {
public:
  explicit SteppedPopulation(const PopulationSetup &setup)
      : model_(*setup.cell.model),
        integrator_(setup.cell.integrator),
        size_(setup.size),
        stride_(simd::padded(size_)),
        n_states_(model_.states.size()),
        bdf_order_(setup.bdf_order),
        scalar_(setup.arithmetic == Arithmetic::scalar),
        state_tolerance_(setup.state_tolerance),
        equations_(make_equations(setup)),
        stepper_(*equations_, model_, integrator_, bdf_order_),
        states_(bdf_order_ * n_states_ * stride_),
        coupling_(n_rows * stride_),
        history_(stepper_.history_size() * (n_states_ + 1) * stride_) {
    for (std::size_t s = 0; s < n_states_; ++s)
      std::fill_n(state_row(s, 0, 0), stride_, setup.cell.states[s]);
  }

  double advance(const Bdf &bdf, const Index begin, const Index end, const double *potential, const double *stimulus,
                 double *current) override {
    double error = 0;
    for (Index first = begin, i = 0; first < end; first += chunk_size, i += chunk_size) {
      const std::size_t width = load_states(first, end);
      follow_potential(bdf, first, width, potential + i);
      take_substeps(bdf, first, width, stimulus != nullptr ? stimulus + i : nullptr);
      give_current(bdf, first, width, stimulus != nullptr ? stimulus + i : nullptr, current + i);
      if (state_tolerance_ > 0)
        error = std::max(error, state_error(bdf, first, width) / state_tolerance_);
      store_states(first, width);
    }
    return error;
  }

  void evaluate_current(const Index begin, const Index end, const double *potential, double *current) override {
    for (Index first = begin, i = 0; first < end; first += chunk_size, i += chunk_size) {
      const std::size_t width = load_states(first, end);
      std::copy_n(potential + i, width, stepper_.values() + n_states_ * width);
      stepper_.evaluate_current(current + i);
    }
  }

  void evaluate(const Index begin, const Index end, const double *potential, const double *stimulus, const Rates &rates,
                double *current) override {
    equations_->evaluate(begin, end, potential, stimulus, rates, current);
  }

  void evaluate_output(const int output, const Index begin, const Index end, const double *potential,
                       const double *stimulus, double *values) override {
    for (Index cell = begin; cell < end; ++cell)
      for (int s = 0; s < static_cast<int>(n_states_); ++s)
        equations_->set(cell, s, 0, get(cell, s, 0));
    equations_->evaluate_output(output, begin, end, potential, stimulus, values);
  }

  double get(const Index cell, const int state, const int level) const override {
    return states_[(level * n_states_ + state) * stride_ + cell];
  }

  /// A multistep method then starts anew.
  void set(const Index cell, const int state, const int level, const double value) override {
    const std::size_t copies = cell + 1 == size_ ? stride_ - cell : 1;
    std::fill_n(state_row(state, level, cell), copies, value);
    std::fill_n(row(known, cell), copies, 0.);
  }

  void archive(Archive &archive, const std::string &group, const Model &model) override {
    archive_storage(archive, group, model,
                    {states_.data(), false, size_, stride_, static_cast<std::size_t>(bdf_order_)});
    const auto keep = [&](const std::string &name, double *values) {
      const bool found = archive.array(fmt::format("{}/{}", group, name), std::span(values, stride_));
      if (archive.is_loading() && size_ > 0)
        std::fill(values + size_, values + stride_, values[size_ - 1]);
      return found;
    };
    bool whole = true;
    for (std::size_t r = 0; r < n_rows; ++r)
      whole = keep(fmt::format("coupling/row_{}", r), row(r, 0)) && whole;
    if (!whole)
      std::fill_n(row(status, 0), stride_, taken_over);

    // Another method's history, or that of other substeps, has another name.
    const std::string name = fmt::format("history_{}_{}_{}", integrator_name(integrator_.method), integrator_.substeps,
                                         stepper_.history_size());
    for (std::size_t r = 0; r < stepper_.history_size() * (n_states_ + 1); ++r)
      whole = keep(fmt::format("{}/row_{}", name, r), history_.data() + r * stride_) && whole;
    if (!whole)
      std::fill_n(row(known, 0), stride_, 0.);
  }

private:
  double *state_row(const std::size_t state, const int level, const Index first) {
    return states_.data() + (level * n_states_ + state) * stride_ + first;
  }
  double *row(const std::size_t index, const Index first) { return coupling_.data() + index * stride_ + first; }

  /// Makes room for the latest increment.
  void shift(const Row increments, const Index first, const std::size_t width) {
    for (int k = bdf_order_ - 2; k > 0; --k)
      std::copy_n(row(increments + k - 1, first), width, row(increments + k, first));
  }

  /// Hands the stepper a chunk, and returns its width.
  std::size_t load_states(const Index first, const Index end) {
    const Index n = std::min(chunk_size, end - first);
    const std::size_t width = scalar_ ? n : simd::padded(n);
    stepper_.select(first, first + n, width);
    for (std::size_t s = 0; s < n_states_; ++s)
      std::copy_n(state_row(s, 0, first), width, stepper_.values() + s * width);
    return width;
  }

  /// Finds u at the start of the step by undoing the extrapolation. Errors in this recurrence die out: its roots are
  /// at most 0.71 in size.
  void follow_potential(const Bdf &bdf, const Index first, const std::size_t width, const double *extrapolated) {
    const auto [e0, e1, e2] = bdf.extrapolation;
    const double *state = row(status, first), *applied = row(last_applied, first), *own = row(reacted, first);
    double *u = row(last_potential, first), *d0 = row(moved, first), *d1 = row(moved + 1, first);
    double *latest = row(diffused, first);
    const double scale = 1 / (1 + e0);
    shift(diffused, first, width);
    for (std::size_t i = 0; i < width; ++i) {
      const bool follows = state[i] == static_cast<double>(running);
      const double increment = follows ? (extrapolated[i] - u[i] - e1 * d0[i] - e2 * d1[i]) * scale : 0;
      u[i] = follows ? u[i] + increment : extrapolated[i];
      d1[i] = d0[i];
      d0[i] = increment;
      latest[i] = increment - own[i] - applied[i];
    }
    std::copy_n(u, width, stepper_.values() + n_states_ * width);
  }

  void take_substeps(const Bdf &bdf, const Index first, const std::size_t width, const double *stimulus) {
    const auto copy_history = [&](const bool in) {
      for (std::size_t k = 0; k < stepper_.history_size(); ++k)
        for (std::size_t s = 0; s <= n_states_; ++s) {
          double *kept = &history_[(k * (n_states_ + 1) + s) * stride_ + first],
                 *used = stepper_.history(k) + s * width;
          std::copy_n(in ? kept : used, width, in ? used : kept);
        }
    };
    Stepper::Past past{static_cast<int>(*std::min_element(row(known, first), row(known, first) + width))};
    for (std::size_t k = 0; k < past.steps.size(); ++k)
      past.steps[k] = bdf.earlier[k / integrator_.substeps] / integrator_.substeps;

    copy_history(true);
    stepper_.step(bdf.dt, {stimulus, {row(diffused, first), row(diffused + 1, first), row(diffused + 2, first)}, &bdf},
                  past);
    copy_history(false);
    std::fill_n(row(known, first), width, past.known);
  }

  void give_current(const Bdf &bdf, const Index first, const std::size_t width, const double *stimulus,
                    double *current) {
    const auto [h0, h1, h2] = bdf.history;
    const double *y = stepper_.values() + n_states_ * width, *u = row(last_potential, first), rate = 1 / bdf.dt;
    double *r0 = row(reacted, first), *r1 = row(reacted + 1, first), *r2 = row(reacted + 2, first);
    double *state = row(status, first), *applied = row(last_applied, first);
    for (std::size_t i = 0; i < width; ++i) {
      const double increment = y[i] - u[i];
      if (state[i] == static_cast<double>(taken_over))
        for (std::size_t k = 0; k < bdf.earlier.size(); ++k)
          row(reacted + k, first)[i] = increment * bdf.earlier[k] * rate;
      current[i] = (h0 * r0[i] + h1 * r1[i] + h2 * r2[i] - bdf.alpha * increment) * rate;
      r2[i] = r1[i];
      r1[i] = r0[i];
      r0[i] = increment;
      applied[i] = stimulus != nullptr ? stimulus[i] * bdf.dt : 0;
      state[i] = running;
    }
  }

  /// How far the states that are not gates end from their extrapolation, as a share of their size.
  double state_error(const Bdf &bdf, const Index first, const std::size_t width) {
    double error = 0;
    std::array<double, chunk_size> extrapolated;
    for (std::size_t s = model_.n_gates; s < n_states_; ++s) {
      std::copy_n(state_row(s, 0, first), width, extrapolated.begin());
      for (int level = 1; level < bdf.order; ++level)
        kernels::add(width, extrapolated.data(), bdf.extrapolation[level - 1], state_row(s, level, first),
                     extrapolated.data());
      const double typical = model_.states[s].initial != 0 ? std::abs(model_.states[s].initial) : 0.1;
      error = std::max(error, kernels::largest_gap(width, stepper_.values() + s * width, extrapolated.data(), typical));
    }
    return error;
  }

  void store_states(const Index first, const std::size_t width) {
    for (std::size_t s = 0; s < n_states_; ++s) {
      const double *next = stepper_.values() + s * width;
      for (int level = bdf_order_ - 1; level > 1; --level)
        std::copy_n(state_row(s, level - 1, first), width, state_row(s, level, first));
      if (bdf_order_ > 1)
        kernels::add(width, next, -1, state_row(s, 0, first), state_row(s, 1, first));
      std::copy_n(next, width, state_row(s, 0, first));
    }
  }

  const Model &model_;
  Integrator integrator_;
  Index size_;
  std::size_t stride_, n_states_;
  int bdf_order_;
  bool scalar_;
  double state_tolerance_;
  std::unique_ptr<Population> equations_;
  Stepper stepper_;
  simd::Vector<double> states_, coupling_, history_; ///< Rows of stride_ entries.
};

} // namespace

std::unique_ptr<Population> make_stepped_population(const PopulationSetup &setup) {
  return std::make_unique<SteppedPopulation>(setup);
}

} // namespace tawara::ionic
