#include "tawara/simulation/simulation.h"

#include <algorithm>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "fiber_run.h"
#include "overview.h"
#include "plausibility.h"
#include "recorder.h"
#include "setup.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/progress.h"
#include "tawara/base/timer.h"
#include "tawara/tissue/time_steps.h"

namespace tawara {
namespace {

void step_through_time(const tissue::Scheme &scheme, tissue::Monodomain &tissue, Recorder &recorder,
                       output::Summary &summary) {
  const ScopedTimer loop_timer(summary.seconds.loop);
  tissue::TimeSteps steps(scheme, tissue.stimuli(), recorder.output_ticks());
  Progress progress(scheme.initial_time, scheme.final_time);
  for (double dt = 0;;) {
    summary.steps = steps.state().n_taken;
    summary.final_time = steps.time();
    {
      const ScopedTimer output_timer(summary.seconds.output);
      const bool is_last = steps.at_end() || (scheme.stop_when_activated &&
                                              recorder.activation_is_complete(steps.state().n_taken, steps.time()));
      recorder.record(steps.tick(), steps.time(), dt, is_last);
      progress.update(steps.time());
      if (is_last)
        return;
    }
    const ionic::Bdf bdf = steps.next();
    steps.adapt(tissue.advance(steps.time(), bdf));
    dt = bdf.dt;
  }
}

void simulate(const Settings &settings, const std::filesystem::path &directory, MPI_Comm comm,
              output::Summary &summary) {
  const double start = wall_seconds();
  Setup setup(settings, directory, comm, true);
  tissue::Monodomain &tissue = setup.tissue();
  summary.nodes = setup.space().n_nodes;
  summary.cells = setup.space().n_cells;
  Recorder recorder(settings, directory, setup.space(), setup.volumes(), tissue);
#ifdef __GLIBC__
  malloc_trim(0); // What set-up freed lies between live arrays, where it would stay resident.
#endif
  summary.seconds.setup = wall_seconds() - start;

  const auto finish = [&] {
    summary.seconds.ionic = tissue.cost().ionic_seconds;
    summary.seconds.diffusion = tissue.cost().diffusion_seconds;
    summary.iterations = tissue.cost().iterations;
    recorder.finish(summary);
  };
  try {
    step_through_time(settings.scheme, tissue, recorder, summary);
  } catch (const Error &) {
    try {
      finish(); // What led up to a divergence is worth having.
    } catch (const Error &) {
      log::note("Not all of the results so far could be written.");
    }
    throw;
  }
  finish();
  plausibility::explain_activation(setup.space(), tissue, recorder.activation(), summary.final_time);
}

} // namespace

void run(const Settings &settings, const std::filesystem::path &output_directory, MPI_Comm comm) {
  if (fiber_run::is_alone(settings)) {
    fiber_run::run_alone(settings, output_directory, comm);
    return;
  }
  const double start = wall_seconds();
  output::Summary summary;
  summary.ranks = mpi::size(comm);
  summary.simd = simd::target();
  const auto write_summary = [&] {
    summary.warnings = log::warnings();
    mpi::on_root(comm, [&] { output::write_summary(output_directory / "summary.json", summary); });
  };

  try {
    simulate(settings, output_directory, comm, summary);
  } catch (const Error &error) {
    summary.message = error.what();
    summary.seconds.total = wall_seconds() - start;
    try {
      write_summary();
    } catch (const Error &) {
      log::note("summary.json could not be written."); // The first error is the one to report.
    }
    throw;
  }
  summary.status = output::Summary::Status::finished;
  summary.seconds.total = wall_seconds() - start;
  overview::describe_result(summary, output_directory);
  write_summary();
}

} // namespace tawara
