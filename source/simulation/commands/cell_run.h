#pragma once

#include "tawara/ionic/single_cell.h"
#include "tawara/stimuli/stimulus.h"

namespace tawara::cell {

/// How a cell is stimulated and integrated.
struct Pacing {
  stimuli::Pulses pulses;
  double amplitude = 0; ///< In the model's user_scale(), per second.
  double dt = 0;        ///< The longest step.
  int order = 2;
};

/// Steps that land on every edge of a pulse. A multistep formula loses its order across an edge, as it does at the
/// start, so there the history is dropped and built again from a short step of order 1.
class Run {
public:
  Run(const ionic::Cell &initial, Pacing pacing, double time = 0);

  /// Takes one step, unless the target is reached. Returns whether it did.
  bool step_towards(double target);
  void advance_to(double target);

  const ionic::SingleCell &cell() const { return cell_; }
  double time() const { return time_; }
  /// The applied current of the latest step.
  double stimulus() const { return stimulus_; }

private:
  ionic::SingleCell cell_;
  Pacing pacing_;
  double time_, next_edge_, stimulus_ = 0;
  int known_steps_ = 0;
  ionic::Bdf::Steps earlier_{};
};

} // namespace tawara::cell
