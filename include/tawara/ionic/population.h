#pragma once

#include <memory>
#include <vector>

#include "tawara/base/archive.h"
#include "tawara/ionic/bdf.h"
#include "tawara/ionic/model.h"

namespace tawara::ionic {

enum class Arithmetic {
  mixed,  ///< SIMD in single precision with compensated sums, and tables of what depends on the potential alone.
  exact,  ///< SIMD in double precision.
  scalar, ///< Double precision and the standard library's functions, a cell at a time: the reference.
};

struct PopulationSetup {
  /// A constant that differs from cell to cell.
  struct Variation {
    int slot = 0;
    std::vector<double> values;
  };

  Cell cell; ///< Every cell starts like this one.
  Index size = 1;
  int bdf_order = 2;
  PotentialScale scale; ///< Of the caller's potential. Currents and stimuli are in that scale, per second.
  Arithmetic arithmetic = Arithmetic::mixed;
  std::vector<Variation> variations;
  /// How far, as a share of its size, an explicit state may end from its extrapolation. 0 if nobody asks.
  double state_tolerance = 0;
};

/// The states of many cells of one model.
///
/// Calls take a range of cells that begins at a multiple of simd::max_lanes, and arrays whose first entry belongs to
/// its first cell. Unless the arithmetic is scalar, the arrays are read and written up to the next such multiple.
class Population {
public:
  virtual ~Population() = default;

  /// Advances the states with the extrapolated potential, gates implicitly and the others explicitly, and gives
  /// I_ion for that potential and the new states. `stimulus` is I_app, or null for none.
  /// Returns the largest error of a state over the state tolerance, or 0 without one.
  virtual double advance(const Bdf &bdf, Index begin, Index end, const double *potential, const double *stimulus,
                         double *current) = 0;

  /// I_ion for a potential and the present states.
  virtual void evaluate_current(Index begin, Index end, const double *potential, double *current) = 0;

  /// The equations as dw/dt = a w + b, for other integrators. a is -1 / tau for a gate. For another state it is 0, or
  /// d(dw/dt)/dw if the state is stiff. State s of the k-th cell of a call is entry s * stride + k; time is in s.
  struct Rates {
    std::size_t stride = 0;
    const double *states = nullptr;
    double *a = nullptr, *b = nullptr;
  };
  /// The rates and I_ion at the states that `rates` gives. The population's own states play no part.
  virtual void evaluate(Index begin, Index end, const double *potential, const double *stimulus, const Rates &rates,
                        double *current) = 0;

  /// One of Model::outputs, in its own unit, for a potential and the present states.
  virtual void evaluate_output(int /*output*/, Index /*begin*/, Index /*end*/, const double * /*potential*/,
                               const double * /*stimulus*/, double * /*values*/) {}

  /// Level 0 is a state's value; levels 1 to bdf_order - 1 are its latest increments (see Bdf).
  virtual double get(Index cell, int state, int level = 0) const = 0;
  virtual void set(Index cell, int state, int level, double value) = 0;

  /// Saves or restores every state by its name, to the bit.
  virtual void archive(Archive &archive, const std::string &group, const Model &model) = 0;

  /// Blocks of `lanes` cells hold their states level by level: the values, in single precision what rounding has
  /// dropped from them, and the increments. Cells beyond `size` repeat the last one.
  struct Storage {
    void *data;
    bool single;
    std::size_t size, lanes, n_levels;
  };
  static void archive_storage(Archive &archive, const std::string &group, const Model &model, const Storage &storage);
};

/// The cells of the setup's model, with its integrator.
std::unique_ptr<Population> make_population(const PopulationSetup &setup);

} // namespace tawara::ionic
