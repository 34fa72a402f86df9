// Runs bytecode. Highway compiles this file once for each instruction set.
#include <algorithm>
#include <numbers>

#include "bytecode.h"
#include "simplify.h"
#include "tabulation.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ionic/cellml/machine_kernels.cc"
#include <hwy/foreach_target.h>

#include "tawara/ionic/lookup-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {
namespace {

namespace cellml = ionic::cellml;
using cellml::Code, cellml::Op;

/// Keeps a number that is beyond the range of T from becoming zero or infinite.
template <typename T>
T narrow(const double x) {
  using Limits = std::numeric_limits<T>;
  if (!std::isnormal(x))
    return static_cast<T>(x);
  return static_cast<T>(std::copysign(std::clamp<double>(std::abs(x), Limits::min(), Limits::max()), x));
}

// Models from files need exp and log over the whole range, with NaN passed on, as power is made of them.

template <typename T>
struct Format {
  static constexpr bool single = std::is_same_v<T, float>;
  static constexpr int mantissa = std::numeric_limits<T>::digits - 1, bias = std::numeric_limits<T>::max_exponent - 1;
  /// log(2) in two parts. The first has so few bits that its product with an exponent is exact.
  static constexpr double log2_high = single ? 0.693359375 : 0.6931471803691238;
  static constexpr double log2_low = single ? -2.1219444005469057e-4 : 1.9082149292705877e-10;
  using Integers = hn::RebindToSigned<hn::ScalableTag<T>>;
};

[[maybe_unused]] HWY_INLINE double exponential(const double x) { return std::exp(x); }
[[maybe_unused]] HWY_INLINE double logarithm(const double x) { return std::log(x); }

/// 2^n exp(r), by Taylor's series for |r| < 0.35. Levels off just below overflow, so that exp(x) / (1 + exp(x)) holds.
template <typename T>
HWY_INLINE Pack<T> exponential(Pack<T> x) {
  using F = Format<T>;
  constexpr double limit = F::single ? 88 : 709; // At -limit, the bits of 2^n are those of 0.
  constexpr double rounder = 1.5 * (std::int64_t{1} << F::mantissa) + F::bias;
  static constexpr auto series = [] {
    std::array<double, F::single ? 7 : 14> coefficients{1};
    for (std::size_t k = 1; k < coefficients.size(); ++k)
      coefficients[k] = coefficients[k - 1] / static_cast<double>(k);
    return coefficients;
  }();
  x = select(x > limit, limit, select(x < -limit, -limit, x));
  const Pack<T> rounded = x * std::numbers::log2e + rounder, n = rounded - rounder;
  const Pack<T> r = x - n * F::log2_high - n * F::log2_low;
  Pack<T> sum = series.back();
#pragma GCC unroll 16
  for (int k = static_cast<int>(series.size()) - 2; k >= 0; --k)
    sum = sum * r + series[k];
  const auto scale = hn::ShiftLeft<F::mantissa>(hn::BitCast(hn::RebindToUnsigned<hn::ScalableTag<T>>(), rounded.v));
  return sum * Pack<T>(hn::BitCast(hn::ScalableTag<T>(), scale));
}

/// n log(2) + 2 atanh((m - 1) / (m + 1)), where x = 2^n m and m is within a factor sqrt(2) of 1.
template <typename T>
HWY_INLINE Pack<T> logarithm(const Pack<T> x) {
  using F = Format<T>;
  constexpr double infinity = std::numeric_limits<double>::infinity();
  constexpr int n_terms = F::single ? 5 : 11;
  const hn::ScalableTag<T> tag;
  const typename F::Integers integers;
  const auto bits = hn::BitCast(integers, x.v);
  const auto exponent =
      hn::ShiftRight<F::mantissa>(hn::Sub(bits, hn::BitCast(integers, Pack<T>(std::numbers::sqrt2 / 2).v)));
  const Pack<T> n = hn::ConvertTo(tag, exponent);
  const Pack<T> m = hn::BitCast(tag, hn::Sub(bits, hn::ShiftLeft<F::mantissa>(exponent)));
  const Pack<T> s = (m - 1) / (m + 1), s2 = s * s;
  Pack<T> sum = 2. / (2 * n_terms - 1);
#pragma GCC unroll 16
  for (int k = n_terms - 2; k >= 0; --k)
    sum = sum * s2 + 2. / (2 * k + 1);
  const Pack<T> finite = n * std::numbers::ln2 + s * sum;
  return select(x > 0., select(x < infinity, finite, x),
                select(x == 0., Pack<T>(-infinity), Pack<T>(std::numeric_limits<double>::quiet_NaN())));
}

/// The rarer operations, in place on the first n numbers of a.
template <typename N, typename T>
HWY_NOINLINE void call(const Op op, T *a, const T *b, const std::size_t n) {
  using L = Lanes<N>;
  for (std::size_t i = 0; i < n; i += L::count) {
    if constexpr (!std::is_same_v<N, double>) {
      const N x = L::load(a + i);
      if (op == Op::x_over_expm1) {
        L::store(select(x > 80., x * exponential(-x), x_over_expm1(x)), a + i);
        continue;
      }
      if (op == Op::tanh) { // In a form that does not cancel near 0.
        const N y = select(x > 20., 20, select(x < -20., -20, x));
        L::store(y / (abs(y) + x_over_expm1(2 * abs(y))), a + i);
        continue;
      }
      if (op == Op::floor) {
        L::store(N(hn::Floor(x.v)), a + i);
        continue;
      }
      if (op == Op::power) {
        if (const N y = L::load(b + i) * logarithm(x); all(abs(y) < 80.)) {
          L::store(exponential(y), a + i);
          continue;
        }
      }
    }
    for (std::size_t lane = i; lane < i + L::count; ++lane)
      a[lane] = static_cast<T>(cellml::apply(op, a[lane], b[lane]));
  }
}

template <typename N>
class Interpreter final : public cellml::Machine {
  using L = Lanes<N>;
  using T = typename L::Scalar;
  static constexpr bool single = std::is_same_v<T, float>;
  /// Eight vectors hide the latency of one operation and the jump to the next, and leave registers for the rest.
  static constexpr std::size_t tile = std::is_same_v<N, double> ? 1 : simd::padded(8 * L::count);
  static constexpr std::size_t n_vectors = tile / L::count;

public:
  Interpreter(const cellml::Program &program, cellml::Tabulation tabulation)
      : potential_(program.potential),
        first_column_(program.n_inputs),
        n_columns_(static_cast<int>(tabulation.formulas.results.size())),
        tables_(std::move(tabulation.tables)) {
    if (n_columns_ > 0)
      formulas_ = cellml::compile(tabulation.formulas, ionic::Arithmetic::exact);
    const cellml::Bytecode code = cellml::assemble(program, n_columns_);
    rows_.resize((code.n_rows + 1) * tile);
    results_ = code.results;
    for (const auto &[number, value] : code.constants)
      std::fill_n(row(number), tile, narrow<T>(value));
    const auto start = [](const int number) { return number * static_cast<int>(tile); };
    for (const cellml::Instruction<double> &i : code.instructions)
      instructions_.push_back(
          {i.code, i.op, start(i.load), start(i.b), start(i.c), start(i.store), narrow<T>(i.k), narrow<T>(i.offset)});
  }

  std::size_t tile_size() const override { return tile; }
  void *input(const int number) override { return row(number); }
  const void *result(const int number) const override { return rows_.data() + results_[number] * tile; }

  void run(const std::size_t n) override {
    if constexpr (single)
      if (n_columns_ > 0)
        fill_columns(n);
    execute(n);
  }

private:
  T *row(const std::size_t number) { return rows_.data() + number * tile; }

  template <unsigned width>
  HWY_INLINE bool read_table(const ionic::VoltageTable &table, const N V, const int count, T *to) {
    N values[width];
    if (!look_up<width>(table, V, values))
      return false;
#pragma GCC unroll 16
    for (int j = 0; j < static_cast<int>(width); ++j)
      if (j < count)
        L::store(values[j], to + j * tile);
    return true;
  }

  HWY_NOINLINE void fill_columns(const std::size_t n) {
    constexpr int width = cellml::Tabulation::width;
    std::size_t formulas_end = 0;
    for (std::size_t i = 0; i < n; i += L::count) {
      const N V = L::load(row(potential_) + i);
      bool served = true;
      for (int first = 0; first < n_columns_ && served; first += width) {
        const ionic::VoltageTable &table = tables_[first / width];
        const int count = n_columns_ - first;
        T *to = row(first_column_ + first) + i;
        served =
            count > width / 2 ? read_table<width>(table, V, count, to) : read_table<width / 2>(table, V, count, to);
      }
      if (HWY_UNLIKELY(!served))
        columns_by_formula(i, formulas_end);
    }
  }

  /// For the vector that starts at cell i. The formulas have a tile of their own, which has been run up to `end`.
  HWY_NOINLINE void columns_by_formula(const std::size_t i, std::size_t &end) {
    const std::size_t size = std::min(formulas_->tile_size(), tile), first = i / size * size;
    if (i >= end) {
      std::copy_n(row(potential_) + first, size, static_cast<double *>(formulas_->input(0)));
      formulas_->run(size);
      end = first + size;
    }
    constexpr double most = std::numeric_limits<float>::max();
    for (int j = 0; j < n_columns_; ++j) {
      const N x = L::load(static_cast<const double *>(formulas_->result(j)) + (i - first));
      L::store(select(x > most, most, select(x < -most, -most, x)), row(first_column_ + j) + i);
    }
  }

// Lambdas would not be compiled for the instruction set, and the accumulator must stay in registers.
#define TAWARA_FOR_VECTORS _Pragma("GCC unroll 16") for (std::size_t v = 0; v < n_vectors; ++v)
#define TAWARA_CASE(name, formula)                                                                   \
  case Code::name:                                                                                   \
    TAWARA_FOR_VECTORS {                                                                             \
      [[maybe_unused]] const N a = accumulator[v], k = broadcast(i.k), offset = broadcast(i.offset); \
      [[maybe_unused]] const N b = L::load(rows + i.b + v * L::count);                               \
      [[maybe_unused]] const N c = L::load(rows + i.c + v * L::count);                               \
      accumulator[v] = formula;                                                                      \
    }                                                                                                \
    break

  static HWY_INLINE N broadcast(const T x) {
    if constexpr (std::is_same_v<N, double>)
      return x;
    else
      return hn::Set(typename L::Tag(), x);
  }

  /// Cheap operations cover the whole tile, which is quicker than counting.
  HWY_NOINLINE void execute(const std::size_t n) {
    T *const rows = rows_.data(), *const spare = rows + rows_.size() - tile;
    N accumulator[n_vectors];
    TAWARA_FOR_VECTORS accumulator[v] = 0.;
    for (const cellml::Instruction<T> &i : instructions_) {
      if (i.load >= 0) {
        TAWARA_FOR_VECTORS accumulator[v] = L::load(rows + i.load + v * L::count);
      }
      switch (i.code) {
        TAWARA_CASE(affine, k * a + offset);
        TAWARA_CASE(scale_add, k * a + b);
        TAWARA_CASE(add_scaled, a + k * b);
        TAWARA_CASE(product, a * b);
        TAWARA_CASE(product_affine, k * (a * b) + offset);
        TAWARA_CASE(square_affine, k * (a * a) + offset);
        TAWARA_CASE(product_add, k * (a * b) + c);
        TAWARA_CASE(add_product, a + k * (b * c));
        TAWARA_CASE(triple_product, a * b * c);
        TAWARA_CASE(divide, a / b);
        TAWARA_CASE(divide_into, b / a);
        TAWARA_CASE(reciprocal, k / a);
        TAWARA_CASE(exp, exponential(k * a + offset));
        TAWARA_CASE(log, logarithm(a));
        TAWARA_CASE(sqrt, sqrt(a));
        TAWARA_CASE(abs, abs(a));
        TAWARA_CASE(less, select(a < b, N(1.), N(0.)));
        TAWARA_CASE(less_equal, select(a <= b, N(1.), N(0.)));
        TAWARA_CASE(equal, select(a == b, N(1.), N(0.)));
        TAWARA_CASE(select, select(a == 0., c, b));
        case Code::call:
          TAWARA_FOR_VECTORS L::store(accumulator[v], spare + v * L::count);
          call<N>(i.op, spare, rows + i.b, n);
          TAWARA_FOR_VECTORS accumulator[v] = L::load(spare + v * L::count);
          break;
        default:
          __builtin_unreachable();
      }
      if (i.store >= 0) {
        T *const to = rows + i.store;
        TAWARA_FOR_VECTORS L::store(accumulator[v], to + v * L::count);
      }
    }
  }
#undef TAWARA_CASE
#undef TAWARA_FOR_VECTORS

  int potential_, first_column_, n_columns_;
  std::vector<ionic::VoltageTable> tables_;
  std::unique_ptr<cellml::Machine> formulas_;        ///< For potentials that the tables do not serve.
  std::vector<cellml::Instruction<T>> instructions_; ///< With each row as the position of its first number.
  simd::Vector<T> rows_;                             ///< The last is spare.
  std::vector<int> results_;
};

std::unique_ptr<cellml::Machine> make_interpreter(cellml::Program program, const ionic::Arithmetic arithmetic) {
  if (arithmetic == ionic::Arithmetic::exact)
    return std::make_unique<Interpreter<Pack<double>>>(program, cellml::Tabulation{});
  cellml::Tabulation tabulation = cellml::tabulate(program);
  return std::make_unique<Interpreter<Pack<float>>>(program, std::move(tabulation));
}

} // namespace
} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tawara {

HWY_EXPORT(make_interpreter);

std::unique_ptr<ionic::cellml::Machine> ionic::cellml::compile(const Program &program, const Arithmetic arithmetic) {
  Program simpler = simplify(program, arithmetic);
  if (arithmetic == Arithmetic::scalar)
    return std::make_unique<HWY_NAMESPACE::Interpreter<double>>(simpler, Tabulation{});
  return HWY_DYNAMIC_DISPATCH(make_interpreter)(std::move(simpler), arithmetic);
}

} // namespace tawara
#endif
