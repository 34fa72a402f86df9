// A number type that holds a SIMD vector, so that an equation is written once for it and for double.
// Highway includes this file once for each instruction set; hence the unusual guard.
#if defined(TAWARA_BASE_PACK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TAWARA_BASE_PACK_INL_H
#undef TAWARA_BASE_PACK_INL_H
#else
#define TAWARA_BASE_PACK_INL_H
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include <cmath>
#include <limits>
#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <typename T>
struct Pack {
  using Tag = hn::ScalableTag<T>;
  hn::Vec<Tag> v;

  Pack() = default;
  HWY_INLINE Pack(const hn::Vec<Tag> vector) : v(vector) {}
  HWY_INLINE Pack(const double value) : v(hn::Set(Tag(), static_cast<T>(value))) {}
};

template <typename T>
struct Condition {
  hn::Mask<hn::ScalableTag<T>> mask;
};

/// An argument that may be a pack or a plain number.
template <typename T>
using Operand = std::type_identity_t<Pack<T>>;

/// What kernels need to know of a number type: double, Pack<float> or Pack<double>.
template <typename Number>
struct Lanes {
  using Scalar = double;
  static constexpr unsigned count = 1;
  static double load(const double *from) { return *from; }
  static void store(const double x, double *to) { *to = x; }
};

template <typename T>
struct Lanes<Pack<T>> {
  using Scalar = T;
  using Tag = hn::ScalableTag<T>;
  static constexpr unsigned count = hn::MaxLanes(Tag());

  /// Memory may hold either precision.
  template <typename From>
  static HWY_INLINE Pack<T> load(const From *from) {
    if constexpr (std::is_same_v<From, T>) {
      return hn::LoadU(Tag(), from);
    } else {
#if HWY_TARGET == HWY_SCALAR
      return static_cast<double>(*from);
#else
      const hn::Half<Tag> half;
      const hn::ScalableTag<From> wide;
      return hn::Combine(Tag(), hn::DemoteTo(half, hn::LoadU(wide, from + count / 2)),
                         hn::DemoteTo(half, hn::LoadU(wide, from)));
#endif
    }
  }

  template <typename To>
  static HWY_INLINE void store(const Pack<T> x, To *to) {
    if constexpr (std::is_same_v<To, T>) {
      hn::StoreU(x.v, Tag(), to);
    } else {
#if HWY_TARGET == HWY_SCALAR
      *to = hn::GetLane(x.v);
#else
      const hn::Half<Tag> half;
      const hn::ScalableTag<To> wide;
      hn::StoreU(hn::PromoteTo(wide, hn::LowerHalf(half, x.v)), wide, to);
      hn::StoreU(hn::PromoteTo(wide, hn::UpperHalf(half, x.v)), wide, to + count / 2);
#endif
    }
  }
};

// clang-format off
#define TAWARA_PACK_OPERATOR(Result, symbol, function)                                                                \
  template <typename T> HWY_INLINE Result<T> operator symbol(Pack<T> a, Pack<T> b) { return {function(a.v, b.v)}; }    \
  template <typename T> HWY_INLINE Result<T> operator symbol(double a, Pack<T> b) { return Pack<T>(a) symbol b; }
#define TAWARA_PACK_OPERATORS(Result, symbol, function)                                                               \
  TAWARA_PACK_OPERATOR(Result, symbol, function)                                                                      \
  template <typename T> HWY_INLINE Result<T> operator symbol(Pack<T> a, double b) { return a symbol Pack<T>(b); }
// clang-format on
TAWARA_PACK_OPERATORS(Pack, +, hn::Add)
TAWARA_PACK_OPERATORS(Pack, -, hn::Sub)
TAWARA_PACK_OPERATORS(Pack, *, hn::Mul)
TAWARA_PACK_OPERATOR(Pack, /, hn::Div)
TAWARA_PACK_OPERATORS(Condition, <, hn::Lt)
TAWARA_PACK_OPERATORS(Condition, <=, hn::Le)
TAWARA_PACK_OPERATORS(Condition, >, hn::Gt)
TAWARA_PACK_OPERATORS(Condition, >=, hn::Ge)
TAWARA_PACK_OPERATORS(Condition, ==, hn::Eq)
#undef TAWARA_PACK_OPERATORS
#undef TAWARA_PACK_OPERATOR

/// The divisor is nearly always a literal, whose reciprocal the compiler works out.
template <typename T>
HWY_INLINE Pack<T> operator/(const Pack<T> a, const double b) {
  return a * (1 / b);
}
template <typename T>
HWY_INLINE Pack<T> operator-(const Pack<T> a) {
  return hn::Neg(a.v);
}

/// Both alternatives are evaluated; the one not chosen may be infinite or NaN.
inline double select(const bool condition, const double yes, const double no) { return condition ? yes : no; }
template <typename T>
HWY_INLINE Pack<T> select(const Condition<T> condition, const Operand<T> yes, const Operand<T> no) {
  return hn::IfThenElse(condition.mask, yes.v, no.v);
}

inline bool all(const bool condition) { return condition; }
template <typename T>
HWY_INLINE bool all(const Condition<T> condition) {
  return hn::AllTrue(hn::ScalableTag<T>(), condition.mask);
}

/// The largest of the lanes.
inline double largest(const double x) { return x; }
template <typename T>
HWY_INLINE double largest(const Pack<T> x) {
  return hn::GetLane(hn::MaxOfLanes(hn::ScalableTag<T>(), x.v));
}

template <typename Number>
HWY_INLINE Number max(const Number a, const Number b) {
  return select(a > b, a, b);
}

using std::abs, std::exp, std::log, std::sqrt, std::tanh;

template <typename T>
HWY_INLINE Pack<T> abs(const Pack<T> x) {
  return hn::Abs(x.v);
}
template <typename T>
HWY_INLINE Pack<T> sqrt(const Pack<T> x) {
  return hn::Sqrt(x.v);
}

/// Levels off a little below overflow, so that 1 / (1 + exp(x)) holds for any x.
template <typename T>
HWY_INLINE Pack<T> exp(const Pack<T> x) {
  const double limit = std::is_same_v<T, float> ? 80 : 700;
  return hn::Exp(hn::ScalableTag<T>(), select(x > limit, limit, x).v);
}

/// NaN unless x is positive, so that a negative concentration cannot pass unseen.
template <typename T>
HWY_INLINE Pack<T> log(const Pack<T> x) {
  return select(x > 0., Pack<T>(hn::Log(hn::ScalableTag<T>(), x.v)), std::numeric_limits<double>::quiet_NaN());
}

template <typename T>
HWY_INLINE Pack<T> tanh(const Pack<T> x) {
  return 1 - 2 / (exp(2 * x) + 1);
}

template <typename Number>
HWY_INLINE Number square(const Number x) {
  return x * x;
}
template <typename Number>
HWY_INLINE Number cube(const Number x) {
  return x * x * x;
}

/// 1 / (1 + exp(x)), which falls from 1 to 0.
template <typename Number>
HWY_INLINE Number boltzmann(const Number x) {
  return 1 / (1 + exp(x));
}

/// x / (exp(x) - 1), by its series around the removable singularity at 0.
template <typename Number>
HWY_INLINE Number x_over_expm1(const Number x) {
  const Number y = x * x;
  const Number series = 1 - x / 2 + y * (1. / 12 - y * (1. / 720 - y * (1. / 30240 - y / 1209600)));
  return select(abs(x) < 0.2, series, x / (exp(x) - 1));
}

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
