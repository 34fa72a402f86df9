// Turns a cell model's equations into a Population. Highway includes this file once for each instruction set.
//
// The equations are a struct with these members, where N is double or a Pack, V is in the model's own scale and time
// is in ms (source/ionic/models/ttp06.cc is a full example):
//
//   n_gates, n_states                      gates come first among the states w
//   Constants<N>                           a struct of N alone: constants, choices, and what derive() adds
//   Terms<N>                               a struct of N alone: functions of V and the constants
//   tabulated                              whether to keep the terms in a table; V must then be in mV
//   describe()                             the Model
//   derive(c)                              combinations of constants
//   voltage_terms(V, c, t)
//   slow_terms(V, w, c, t)                 only if Terms ends in a member `slow`: costly functions of slow states,
//                                          which the mixed arithmetic evaluates once in a step rather than twice
//   kinetics(V, t, w, c, I_app, rate, steady)   dw/dt is rate (steady - w) for a gate, and rate for the others
//   current(V, t, w, c)                    I_ion, which is -dV/dt
#if defined(TAWARA_IONIC_KERNEL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TAWARA_IONIC_KERNEL_INL_H
#undef TAWARA_IONIC_KERNEL_INL_H
#else
#define TAWARA_IONIC_KERNEL_INL_H
#endif

#include <algorithm>
#include <optional>

#include "tawara/ionic/lookup-inl.h"
#include "tawara/ionic/population.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

/// The position of a member in a model's Constants.
template <typename Constants>
int slot_of(double Constants::*member) {
  const Constants constants{};
  return static_cast<int>(&(constants.*member) - reinterpret_cast<const double *>(&constants));
}

/// The description of a constant that has one default, and is not negative.
template <typename Constants>
ionic::Model::Constant constant(const char *name, double Constants::*member, const double value,
                                const char *description, const int only_cell_type = -1) {
  return {name, slot_of(member), {value}, description, 0, only_cell_type};
}

template <typename Equations, typename N>
class Kernel final : public ionic::Population {
  using L = Lanes<N>;
  using Scalar = typename L::Scalar;
  using Constants = typename Equations::template Constants<N>;
  using Terms = typename Equations::template Terms<N>;
  static constexpr unsigned n_states = Equations::n_states, n_gates = Equations::n_gates;
  static constexpr bool has_slow_terms = requires(Terms t) { t.slow; };
  static constexpr unsigned n_terms = [] {
    if constexpr (has_slow_terms)
      return (sizeof(Terms) - sizeof(Terms::slow)) / sizeof(N);
    return sizeof(Terms) / sizeof(N);
  }();
  static constexpr bool single = std::is_same_v<Scalar, float>;

  // See Population::Storage.
  static constexpr std::size_t level_size = std::size_t{n_states} * L::count;
  static constexpr std::size_t first_increment = single ? 2 : 1;

public:
  explicit Kernel(const ionic::PopulationSetup &setup)
      : size_(setup.size),
        block_size_((first_increment + setup.bdf_order - 1) * level_size),
        data_(simd::padded(setup.size) / L::count * block_size_),
        state_tolerance_(setup.state_tolerance) {
    for (std::size_t s = 0; s < n_states; ++s)
      typical_[s] = setup.cell.model->states[s].initial != 0 ? std::abs(setup.cell.model->states[s].initial) : 0.1;
    const PotentialScale &own = setup.cell.model->scale;
    potential_factor_ = setup.scale.factor / own.factor;
    potential_offset_ = own.from_volts(setup.scale.offset);

    for (std::size_t slot = 0; slot < setup.cell.constants.size(); ++slot)
      as_array(constants_)[slot] = setup.cell.constants[slot];
    Equations::derive(constants_);
    for (const auto &[slot, values] : setup.variations) {
      variations_.push_back({slot, {values.begin(), values.end()}});
      variations_.back().values.resize(simd::padded(setup.size),
                                       values.empty() ? 0 : static_cast<Scalar>(values.back()));
    }
    for (Index cell = 0; cell < size_; ++cell)
      for (unsigned state = 0; state < n_states; ++state)
        set(cell, state, 0, setup.cell.states[state]);
    if constexpr (single && Equations::tabulated)
      tabulate(setup);
  }

  double advance(const ionic::Bdf &bdf, const Index begin, const Index end, const double *potential,
                 const double *stimulus, double *current) override {
    return sweep(&bdf, nullptr, begin, end, potential, stimulus, current);
  }

  void evaluate_current(const Index begin, const Index end, const double *potential, double *current) override {
    sweep(nullptr, nullptr, begin, end, potential, nullptr, current);
  }

  void evaluate(const Index begin, const Index end, const double *potential, const double *stimulus, const Rates &rates,
                double *current) override {
    sweep(nullptr, &rates, begin, end, potential, stimulus, current);
  }

  void archive(Archive &archive, const std::string &group, const ionic::Model &model) override {
    archive_storage(archive, group, model, {data_.data(), single, size_, L::count, block_size_ / level_size});
  }

  double get(const Index cell, const int state, const int level) const override {
    const Scalar *entry = data_.data() + position(cell, state, level);
    return single && level == 0 ? static_cast<double>(entry[0]) + entry[level_size] : entry[0];
  }

  void set(const Index cell, const int state, const int level, const double value) override {
    for (Index copy = cell; copy < (cell + 1 == size_ ? simd::padded(size_) : cell + 1); ++copy) {
      Scalar *entry = data_.data() + position(copy, state, level);
      entry[0] = static_cast<Scalar>(value);
      if (single && level == 0)
        entry[level_size] = static_cast<Scalar>(value - entry[0]);
    }
  }

private:
  struct Variation {
    int slot;
    std::vector<Scalar> values;
  };
  /// The step in ms and the weights of the earlier increments, over alpha.
  struct Weights {
    N dt, history[ionic::Bdf::max_order - 1];
  };

  /// Takes the step `bdf`, or gives the `rates`, or with neither only the current. One loop serves all three, since
  /// each copy of the equations takes long to compile.
  HWY_NOINLINE double sweep(const ionic::Bdf *bdf, const Rates *rates, const Index begin, const Index end,
                            const double *potential, const double *stimulus, double *current) {
    const double to_own_current = 1e-3 * potential_factor_, from_own_current = 1 / to_own_current;
    const int order = bdf != nullptr ? bdf->order : 1;
    const ionic::Bdf &formula = bdf != nullptr ? *bdf : no_step_;
    Weights weights;
    weights.dt = 1e3 * formula.dt / formula.alpha;
    for (std::size_t k = 0; k < formula.history.size(); ++k)
      weights.history[k] = formula.history[k] / formula.alpha;

    N error = 0.;
    for (Index cell = begin, i = 0; cell < end; cell += L::count, i += L::count) {
      Scalar *block = data_.data() + cell / L::count * block_size_;
      const N V = potential_offset_ + potential_factor_ * L::load(potential + i);
      const N applied = stimulus != nullptr ? to_own_current * L::load(stimulus + i) : N(0.);
      Terms t;
      prepare(cell, V, t);

      N w[n_states], rate[n_states], steady[n_states];
      if (HWY_UNLIKELY(rates != nullptr))
        load_states(*rates, i);
      extrapolate(formula, rates != nullptr ? given_.data() : block, w);
      if constexpr (has_slow_terms)
        Equations::slow_terms(V, w, constants_, t);
      if (HWY_LIKELY(bdf != nullptr || rates != nullptr)) {
        Equations::kinetics(V, t, w, constants_, applied, rate, steady);
        if (HWY_LIKELY(bdf != nullptr)) {
          N extrapolated[n_states];
          for (std::size_t s = n_gates; s < n_states; ++s)
            extrapolated[s] = w[s];
          if (HWY_LIKELY(order == 2))
            update<2>(order, weights, rate, steady, block, w);
          else
            update<0>(order, weights, rate, steady, block, w);
          if constexpr (has_slow_terms && !single)
            Equations::slow_terms(V, w, constants_, t);
          for (std::size_t s = n_gates; s < n_states && state_tolerance_ > 0; ++s)
            error = max(error, abs(w[s] - extrapolated[s]) / (abs(w[s]) + typical_[s]));
        } else {
#pragma GCC unroll 64
          for (std::size_t s = 0; s < n_states; ++s) {
            L::store(rate[s], given_.data() + s * L::count);
            if (s < n_gates)
              L::store(steady[s], given_.data() + level_size + s * L::count);
          }
          store_rates(*rates, i);
        }
      }
      L::store(Equations::current(V, t, w, constants_) * from_own_current, current + i);
    }
    return state_tolerance_ > 0 ? largest(error) / state_tolerance_ : 0;
  }

  HWY_NOINLINE void load_states(const Rates &rates, const Index first) {
#pragma GCC unroll 1
    for (std::size_t s = 0; s < n_states; ++s)
      L::store(L::load(rates.states + s * rates.stride + first), given_.data() + s * L::count);
  }

  /// The products are in double precision, so that -b / a is a gate's steady value to the bit.
  HWY_NOINLINE void store_rates(const Rates &rates, const Index first) const {
#pragma GCC unroll 1
    for (std::size_t s = 0; s < n_states; ++s) {
      double *__restrict a = rates.a + s * rates.stride + first, *__restrict b = rates.b + s * rates.stride + first;
      for (std::size_t lane = 0; lane < L::count; ++lane) {
        const double rate = 1e3 * given_[s * L::count + lane];
        a[lane] = s < n_gates ? -rate : 0;
        b[lane] = s < n_gates ? rate * given_[level_size + s * L::count + lane] : rate;
      }
    }
  }

  template <template <typename> typename Struct, typename Number>
  static Number *as_array(Struct<Number> &members) {
    return reinterpret_cast<Number *>(&members);
  }

  std::size_t position(const Index cell, const std::size_t state, const int level) const {
    return cell / L::count * block_size_ + (level == 0 ? 0 : first_increment + level - 1) * level_size +
           state * L::count + cell % L::count;
  }

  static void exact_terms(const std::vector<double> &constants, const double V, double *values) {
    typename Equations::template Constants<double> c;
    typename Equations::template Terms<double> t;
    std::copy(constants.begin(), constants.end(), as_array(c));
    Equations::derive(c);
    Equations::voltage_terms(V, c, t);
    std::copy_n(as_array(t), n_terms, values);
  }

  /// One table serves all the cells, unless a constant that varies among them enters the terms.
  void tabulate(const ionic::PopulationSetup &setup) {
    const std::vector<double> &constants = setup.cell.constants;
    for (const Variation &variation : variations_) {
      std::vector<double> other = constants;
      other[variation.slot] = 1.5 * other[variation.slot] + 1;
      for (const double V : {-90.3, -55.3, -20.3, 30.3}) {
        std::array<double, n_terms> before, after;
        exact_terms(constants, V, before.data());
        exact_terms(other, V, after.data());
        if (before != after)
          return;
      }
    }
    table_.emplace(n_terms, [&](const double V, double *values) { exact_terms(constants, V, values); });
  }

  /// Brings the constants and the terms up to date for the block that starts at `cell`.
  HWY_INLINE void prepare(const Index cell, const N V, Terms &t) {
    if (!variations_.empty())
      vary_constants(cell);
    if constexpr (single && Equations::tabulated)
      if (table_ && look_up<n_terms>(*table_, V, as_array(t)))
        return;
    if constexpr (Equations::tabulated)
      terms_by_formula(V, t);
    else
      Equations::voltage_terms(V, constants_, t);
  }

  HWY_NOINLINE void terms_by_formula(const N &V, Terms &t) const { Equations::voltage_terms(V, constants_, t); }

  HWY_NOINLINE void vary_constants(const Index cell) {
    for (const Variation &variation : variations_)
      as_array(constants_)[variation.slot] = L::load(variation.values.data() + cell);
    Equations::derive(constants_);
  }

  static HWY_INLINE void extrapolate(const ionic::Bdf &bdf, const Scalar *block, N *w) {
#pragma GCC unroll 64
    for (std::size_t s = 0; s < n_states; ++s)
      w[s] = L::load(block + s * L::count);
#pragma GCC unroll 1
    for (int k = 0; k + 1 < bdf.order; ++k) {
      const N weight = bdf.extrapolation[k];
#pragma GCC unroll 64
      for (std::size_t s = 0; s < n_states; ++s)
        w[s] = w[s] + weight * L::load(block + (first_increment + k) * level_size + s * L::count);
    }
  }

  /// `known_order` is 2, or 0 to leave the order to run time.
  template <int known_order>
  static HWY_INLINE void update(const int any_order, const Weights &weights, const N *rate, const N *steady,
                                Scalar *block, N *w) {
    const int order = known_order > 0 ? known_order : any_order;
#pragma GCC unroll 64
    for (std::size_t s = 0; s < n_states; ++s) {
      Scalar *value = block + s * L::count, *increments = value + first_increment * level_size;
      // The next block, ahead of its turn. Of a block of unknown length, that is the part which any order has.
      constexpr std::size_t n_levels = first_increment + std::max(known_order, 1) - 1;
      for (std::size_t level = 0; level != n_levels && L::count > 1; ++level)
        __builtin_prefetch(block + (first_increment + order - 1) * level_size + (s * n_levels + level) * L::count, 1);
      const N old = L::load(value), gain = weights.dt * rate[s];
      N increment = s < n_gates ? gain * (steady[s] - old) : gain;
      if constexpr (known_order == 2)
        increment = increment + weights.history[0] * L::load(increments);
#pragma GCC unroll 1
      for (int k = order - 2; k >= 0 && known_order != 2; --k) {
        const N earlier = L::load(increments + k * level_size);
        increment = increment + weights.history[k] * earlier;
        if (k + 2 < order)
          L::store(earlier, increments + (k + 1) * level_size);
      }
      if (s < n_gates)
        increment = increment / (1 + gain);
      if (order > 1)
        L::store(increment, increments);

      // Kahan's summation: a slow state's increment is below the resolution of a float.
      if constexpr (single)
        increment = increment + L::load(value + level_size);
      w[s] = old + increment;
      L::store(w[s], value);
      if constexpr (single)
        L::store(increment - (w[s] - old), value + level_size);
    }
  }

  Constants constants_;
  Index size_;
  std::size_t block_size_;
  simd::Vector<Scalar> data_;
  double state_tolerance_;
  std::array<Scalar, n_states> typical_;       ///< Sizes below which the error of a state is not relative.
  double potential_factor_, potential_offset_; ///< From the caller's scale to the model's.
  std::vector<Variation> variations_;
  std::optional<ionic::VoltageTable> table_;
  ionic::Bdf no_step_{1, 1};
  std::array<Scalar, 2 * level_size> given_{}; ///< One block's states from the caller, and then its rates.
};

template <typename Equations>
std::unique_ptr<ionic::Population> make_kernel(const ionic::PopulationSetup &setup) {
  if (setup.arithmetic == ionic::Arithmetic::mixed)
    return std::make_unique<Kernel<Equations, Pack<float>>>(setup);
  return std::make_unique<Kernel<Equations, Pack<double>>>(setup);
}

/// `make_vectorised` is make_kernel for the instruction set chosen at run time.
template <typename Equations, auto make_vectorised>
const ionic::Model &register_equations() {
  ionic::Model model = Equations::describe();
  model.n_gates = Equations::n_gates;
  model.n_slots = sizeof(typename Equations::template Constants<double>) / sizeof(double);
  model.make_population = [](const ionic::PopulationSetup &setup) -> std::unique_ptr<ionic::Population> {
    if (setup.arithmetic == ionic::Arithmetic::scalar)
      return std::make_unique<Kernel<Equations, double>>(setup);
    return make_vectorised(setup);
  };
  return ionic::register_model(std::move(model));
}

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

// Ends a model's file. The last of Highway's passes over the file also gathers the kernels and registers the model.
#undef TAWARA_REGISTER_MODEL
#undef TAWARA_MODEL_KERNEL
#define TAWARA_MODEL_KERNEL(Equations)                                                                        \
  namespace tawara::HWY_NAMESPACE {                                                                           \
  static auto make_##Equations(const ionic::PopulationSetup &setup) { return make_kernel<Equations>(setup); } \
  }
#if HWY_ONCE
#define TAWARA_REGISTER_MODEL(Equations)                                                   \
  TAWARA_MODEL_KERNEL(Equations)                                                           \
  namespace tawara {                                                                       \
  HWY_EXPORT(make_##Equations);                                                            \
  static auto dispatch_##Equations(const ionic::PopulationSetup &setup) {                  \
    return HWY_DYNAMIC_DISPATCH(make_##Equations)(setup);                                  \
  }                                                                                        \
  [[maybe_unused]] static const ionic::Model &registered_##Equations =                     \
      HWY_NAMESPACE::register_equations<HWY_NAMESPACE::Equations, dispatch_##Equations>(); \
  }
#else
#define TAWARA_REGISTER_MODEL(Equations) TAWARA_MODEL_KERNEL(Equations)
#endif
