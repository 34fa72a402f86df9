#include <algorithm>
#include <cmath>
#include <type_traits>

#include "tawara/base/simd.h"
#include "tile.h"

// A loop over the cells of a block, which becomes one vector's worth of instructions.
#define FOR_LANES(l) _Pragma("GCC ivdep") _Pragma("GCC unroll 1") for (std::size_t l = 0; l < lanes; ++l)

namespace tawara::ionic::cellml {
namespace {

/// The loops for one layout and order. They are inlined, to be compiled for their caller's instruction set.
template <typename T, std::size_t lanes, int order>
struct Loops {
  static constexpr bool single = std::is_same_v<T, float>;
  static constexpr std::size_t first_increment = single ? 2 : 1;
  static constexpr int n_increments = order - 1;

  [[gnu::always_inline]] static inline void extrapolate(const Tile<T> tile, const Bdf &bdf) {
    const std::size_t level = tile.states.size() * lanes;
    T ahead[order], history[order];
    for (int k = 0; k < n_increments; ++k) {
      ahead[k] = static_cast<T>(bdf.extrapolation[k]);
      history[k] = static_cast<T>(bdf.history[k] / bdf.alpha);
    }
    for (std::size_t i = 0; i < tile.n_cells; i += lanes) {
      const T *value = tile.data + i / lanes * tile.block_size;
      for (const StateRows<T> &state : tile.states) {
        const T *increments = value + first_increment * level;
        T *extrapolated = state.extrapolated + i;
        if (state.lag == nullptr) [[likely]] {
          FOR_LANES(l) {
            T w = value[l];
            for (int k = 0; k < n_increments; ++k)
              w += ahead[k] * increments[k * level + l];
            extrapolated[l] = w;
          }
        } else {
          T *lag = state.lag + i;
          const bool positive = state.positive;
          FOR_LANES(l) {
            T change = 0, past = 0;
            for (int k = 0; k < n_increments; ++k) {
              change += ahead[k] * increments[k * level + l];
              past += history[k] * increments[k * level + l];
            }
            const T least = T(-0.75) * value[l];
            change = positive & (least < 0) & (change < least) ? least : change;
            extrapolated[l] = value[l] + change;
            lag[l] = past - change;
          }
        }
        value += lanes;
      }
    }
  }

  template <bool gate>
  [[gnu::always_inline]] static inline void update_state(const StateRows<T> &state, const std::size_t i, const T step,
                                                         const T *history, const std::size_t level, T *value) {
    T *increments = value + first_increment * level, *updated = state.updated + i;
    const T *a = gate ? state.a + i : nullptr, *b = state.b + i;
    FOR_LANES(l) {
      const T old = value[l];
      T increment = step * (gate ? a[l] * old + b[l] : b[l]);
      for (int k = n_increments - 1; k >= 0; --k) {
        const T earlier = increments[k * level + l];
        increment += history[k] * earlier;
        if (k + 1 < n_increments)
          increments[(k + 1) * level + l] = earlier;
      }
      if constexpr (gate)
        increment /= 1 - step * a[l];
      if constexpr (order > 1)
        increments[l] = increment;

      // Kahan's summation: a slow state's increment is below the resolution of a float.
      if constexpr (single)
        increment += value[level + l];
      const T w = old + increment;
      value[l] = w;
      updated[l] = w;
      if constexpr (single)
        value[level + l] = increment - (w - old);
    }
  }

  [[gnu::always_inline]] static inline void update(const Tile<T> tile, const Bdf &bdf) {
    constexpr std::size_t n_levels = first_increment + n_increments;
    const std::size_t level = tile.states.size() * lanes, tile_size = tile.n_cells / lanes * tile.block_size;
    const T step = static_cast<T>(1e3 * bdf.dt / bdf.alpha);
    T history[order];
    for (int k = 0; k < n_increments; ++k)
      history[k] = static_cast<T>(bdf.history[k] / bdf.alpha);
    for (std::size_t i = 0; i < tile.n_cells; i += lanes) {
      T *block = tile.data + i / lanes * tile.block_size;
      for (std::size_t s = 0; s < tile.states.size(); ++s) {
        for (std::size_t k = 0; k < n_levels && lanes > 1; ++k) // The next tile, ahead of its turn.
          __builtin_prefetch(block + tile_size + (s * n_levels + k) * lanes, 1, 2);
        if (s < tile.n_gates)
          update_state<true>(tile.states[s], i, step, history, level, block + s * lanes);
        else
          update_state<false>(tile.states[s], i, step, history, level, block + s * lanes);
      }
    }
  }
};

enum class Pass { extrapolate, update };

template <Pass pass, std::size_t lanes, int order = Bdf::max_order, typename T>
[[gnu::always_inline]] inline void run(const Tile<T> &tile, const Bdf &bdf) {
  if constexpr (order > 1)
    if (bdf.order < order)
      return run<pass, lanes, order - 1>(tile, bdf);
  if constexpr (pass == Pass::extrapolate)
    Loops<T, lanes, order>::extrapolate(tile, bdf);
  else
    Loops<T, lanes, order>::update(tile, bdf);
}

template <std::size_t lanes, typename T>
[[gnu::always_inline]] inline double error_of(const Tile<T> &tile) {
  T errors[lanes] = {};
  for (const StateRows<T> &state : tile.states.subspan(tile.n_gates))
    for (std::size_t i = 0; i < tile.n_cells; i += lanes) {
      const T *w = state.updated + i, *extrapolated = state.extrapolated + i, typical = state.typical;
      FOR_LANES(l) {
        const T error = std::abs(w[l] - extrapolated[l]) / (std::abs(w[l]) + typical);
        errors[l] = error > errors[l] ? error : errors[l];
      }
    }
  return *std::max_element(errors, errors + lanes);
}

template <typename From, typename To>
[[gnu::always_inline]] inline void scale(const std::size_t n, const From *__restrict from, const double factor,
                                         const double offset, To *__restrict to) {
  for (std::size_t i = 0; i < n; ++i)
    to[i] = static_cast<To>(offset + factor * from[i]);
}

constexpr std::size_t wide = simd::max_lanes;

} // namespace

TAWARA_VECTORISED void extrapolate(const Tile<float> &tile, const Bdf &bdf) { run<Pass::extrapolate, wide>(tile, bdf); }
TAWARA_VECTORISED void extrapolate(const Tile<double> &tile, const Bdf &bdf) {
  tile.lanes == 1 ? run<Pass::extrapolate, 1>(tile, bdf) : run<Pass::extrapolate, wide>(tile, bdf);
}

TAWARA_VECTORISED void update(const Tile<float> &tile, const Bdf &bdf) { run<Pass::update, wide>(tile, bdf); }
TAWARA_VECTORISED void update(const Tile<double> &tile, const Bdf &bdf) {
  tile.lanes == 1 ? run<Pass::update, 1>(tile, bdf) : run<Pass::update, wide>(tile, bdf);
}

TAWARA_VECTORISED double largest_error(const Tile<float> &tile) { return error_of<wide>(tile); }
TAWARA_VECTORISED double largest_error(const Tile<double> &tile) {
  return tile.lanes == 1 ? error_of<1>(tile) : error_of<wide>(tile);
}

TAWARA_VECTORISED void convert(const std::size_t n, const double *from, const double factor, const double offset,
                               float *to) {
  scale(n, from, factor, offset, to);
}
TAWARA_VECTORISED void convert(const std::size_t n, const float *from, const double factor, const double offset,
                               double *to) {
  scale(n, from, factor, offset, to);
}
TAWARA_VECTORISED void convert(const std::size_t n, const double *from, const double factor, const double offset,
                               double *to) {
  scale(n, from, factor, offset, to);
}

} // namespace tawara::ionic::cellml
