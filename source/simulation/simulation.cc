#include "tawara/simulation/simulation.h"

#include <algorithm>

#include "fiber_run.h"
#include "overview.h"
#include "recorder.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/progress.h"
#include "tawara/base/timer.h"
#include "tawara/tissue/time_steps.h"

namespace tawara {
namespace {

void check(const Settings &settings) {
  const auto &volumes = settings.models.volumes;
  settings.scheme.check();
  if (settings.scheme.adaptive.enabled && settings.output.enable_output && settings.output.save_every == 1)
    settings.output.section->key("Save every n timesteps")
        .warn("Adaptive steps cannot lengthen while fields are saved at every Time step.");
  settings.activation.check();
  settings.output.check_names(settings.activation);
  settings.output.check(
      std::any_of(volumes.begin(), volumes.end(), [](const auto &volume) { return volume.ionic.write_tissue_csv; }));
}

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
  check(settings);
  const fem::Space space = fiber_run::make_space(settings, comm);
  summary.nodes = space.n_nodes;
  summary.cells = space.n_cells;
  overview::describe_mesh(space);

  std::vector<tissue::Volume> list = tissue::make_volumes(settings.models, space);
  const fibers::Field fibers = fiber_run::make_field(settings, space, list, directory);
  tissue::assign_cell_types(settings.models, space, fibers.transmural, list);
  tissue::prepace(settings.models, settings.scheme.bdf_order, directory, volume_suffixes(settings), comm, list);
  const tissue::Volumes volumes(space, std::move(list));
  tissue::Monodomain tissue(space, volumes, fibers, stimuli::make_stimuli(settings.stimuli, space, volumes.weight()),
                            settings.scheme);
  stimuli::warn_of_missed_pulses(tissue.stimuli(), settings.scheme.initial_time, settings.scheme.final_time,
                                 settings.scheme.dt);
  Recorder recorder(settings, directory, space, volumes, tissue);
  overview::describe_tissue(space, volumes, tissue, settings.scheme);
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
