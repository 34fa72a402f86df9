// Reads a VoltageTable for a vector of cells. Highway includes this file once for each instruction set.
#if defined(TAWARA_IONIC_LOOKUP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TAWARA_IONIC_LOOKUP_INL_H
#undef TAWARA_IONIC_LOOKUP_INL_H
#else
#define TAWARA_IONIC_LOOKUP_INL_H
#endif

#include "tawara/base/pack-inl.h"
#include "tawara/ionic/voltage_table.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

/// Transposes a square of vectors: each round of splitting even from odd lanes moves one bit of the index across.
HWY_INLINE void transpose([[maybe_unused]] Pack<float> *rows) {
#if HWY_TARGET != HWY_SCALAR
  constexpr unsigned lanes = Lanes<Pack<float>>::count;
  const hn::ScalableTag<float> tag;
#pragma GCC unroll 4
  for (unsigned round = 1; round < lanes; round *= 2) {
    Pack<float> split[lanes];
#pragma GCC unroll 8
    for (std::size_t i = 0; i < lanes / 2; ++i) {
      split[i] = hn::ConcatEven(tag, rows[2 * i + 1].v, rows[2 * i].v);
      split[i + lanes / 2] = hn::ConcatOdd(tag, rows[2 * i + 1].v, rows[2 * i].v);
    }
#pragma GCC unroll 16
    for (unsigned i = 0; i < lanes; ++i)
      rows[i] = split[i];
  }
#endif
}

/// Fills `values` with the table's functions at V (mV). Returns false instead if the table does not serve every lane.
template <unsigned n_functions>
HWY_INLINE bool look_up(const ionic::VoltageTable &table, const Pack<float> V, Pack<float> *values) {
  using Table = ionic::VoltageTable;
  using L = Lanes<Pack<float>>;
  constexpr std::size_t stride = simd::padded(n_functions);
  if (!all(V >= Table::lowest) || !all(V < Table::lowest + Table::n_rows))
    return false;

  const hn::ScalableTag<std::int32_t> integers;
  const Pack<float> below = hn::Floor(V.v);
  std::int32_t rows[L::count];
  float offsets[L::count];
  hn::StoreU(hn::ConvertTo(integers, (below - Table::lowest).v), integers, rows);
  L::store(V - below - 0.5, offsets);
  if (all(below == static_cast<double>(rows[0] + Table::lowest))) { // As at rest, and on much of the plateau.
    const float *c = table.row(rows[0]);
    const Pack<float> x = L::load(offsets);
#pragma GCC unroll 64
    for (std::size_t j = 0; j < n_functions; ++j)
      values[j] = c[j] + x * (c[j + stride] + x * (c[j + 2 * stride] + x * c[j + 3 * stride]));
    return table.is_accurate(rows[0]);
  }

  bool accurate = true;
  for (const std::int32_t row : rows)
    accurate &= table.is_accurate(row);
  if (!accurate)
    return false;

#pragma GCC unroll 4
  for (unsigned first = 0; first < n_functions; first += L::count) {
    Pack<float> square[L::count];
#pragma GCC unroll 16
    for (unsigned lane = 0; lane < L::count; ++lane) {
      const float *c = table.row(rows[lane]) + first;
      const Pack<float> x = hn::Set(L::Tag(), offsets[lane]);
      square[lane] =
          L::load(c) + x * (L::load(c + stride) + x * (L::load(c + 2 * stride) + x * L::load(c + 3 * stride)));
    }
    transpose(square);
#pragma GCC unroll 16
    for (unsigned j = 0; j < L::count; ++j)
      if (first + j < n_functions)
        values[first + j] = square[j];
  }
  return true;
}

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
