#include "trial.h"

#include "tawara/tissue/time_steps.h"

namespace tawara {
namespace {

/// `stepped` has pulses() and advance(), and `tissue` is part or all of it.
template <typename Stepped>
void step_and_watch(const tissue::Scheme &scheme, const fem::Space &space, Stepped &stepped,
                    const tissue::Tissue &tissue, const std::function<bool(const measures::Snapshot &)> &watch) {
  tissue::TimeSteps steps(scheme, stepped.pulses(), 0);
  double dt = 0;
  while (watch(snapshot_of(space, tissue, steps.tick(), steps.time(), dt, steps.at_end())) && !steps.at_end()) {
    const ionic::Bdf bdf = steps.next();
    steps.adapt(stepped.advance(steps.time(), bdf));
    dt = bdf.dt;
  }
}

} // namespace

measures::Snapshot snapshot_of(const fem::Space &space, const tissue::Tissue &tissue, const GlobalIndex step,
                               const double time, const double dt, const bool is_last) {
  const tissue::Potential &u = tissue.potential();
  const std::size_t n = space.n_owned();
  return {step, time, dt, is_last, {u.levels[0].data(), n}, {u.levels[1].data(), n}, {u.slope.data(), n}};
}

void run_trial(const Settings &settings, Setup &setup, const std::function<bool(const measures::Snapshot &)> &watch) {
  step_and_watch(settings.scheme, setup.space(), setup, setup.tissue(), watch);
}

void run_trial(const tissue::Scheme &scheme, const fem::Space &space, tissue::Tissue &tissue,
               const std::function<bool(const measures::Snapshot &)> &watch) {
  step_and_watch(scheme, space, tissue, tissue, watch);
}

} // namespace tawara
