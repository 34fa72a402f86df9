#include "trial.h"

#include "tawara/tissue/time_steps.h"

namespace tawara {

void run_trial(const Settings &settings, Setup &setup, const std::function<bool(const measures::Snapshot &)> &watch) {
  tissue::TimeSteps steps(settings.scheme, setup.tissue().stimuli(), 0);
  double dt = 0;
  while (watch(setup.snapshot(steps.tick(), steps.time(), dt, steps.at_end())) && !steps.at_end()) {
    const ionic::Bdf bdf = steps.next();
    steps.adapt(setup.tissue().advance(steps.time(), bdf));
    dt = bdf.dt;
  }
}

} // namespace tawara
