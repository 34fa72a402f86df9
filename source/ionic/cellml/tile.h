#pragma once

#include <span>

#include "tawara/ionic/bdf.h"

/// The vectorised loops between a population's storage and the rows of its machines.
namespace tawara::ionic::cellml {

/// Where a step finds and leaves one state of a tile of cells.
template <typename T>
struct StateRows {
  T *extrapolated = nullptr;
  T *lag = nullptr;                   ///< Of a stiff state; see Scheme.
  const T *a = nullptr, *b = nullptr; ///< b is the effective rate, unless it is a gate.
  T *updated = nullptr;
  T typical = 0;
  bool positive = false;
};

/// Some blocks of a Population::Storage.
template <typename T>
struct Tile {
  T *data = nullptr;
  std::size_t n_cells = 0, lanes = 0, block_size = 0, n_gates = 0;
  std::span<const StateRows<T>> states;
};

/// Fills `extrapolated` and `lag`.
void extrapolate(const Tile<float> &tile, const Bdf &bdf);
void extrapolate(const Tile<double> &tile, const Bdf &bdf);

/// Takes the step, and fills `updated`.
void update(const Tile<float> &tile, const Bdf &bdf);
void update(const Tile<double> &tile, const Bdf &bdf);

/// The largest relative distance of a state other than a gate from its extrapolation.
double largest_error(const Tile<float> &tile);
double largest_error(const Tile<double> &tile);

/// to = offset + factor from
void convert(std::size_t n, const double *from, double factor, double offset, float *to);
void convert(std::size_t n, const float *from, double factor, double offset, double *to);
void convert(std::size_t n, const double *from, double factor, double offset, double *to);

} // namespace tawara::ionic::cellml
