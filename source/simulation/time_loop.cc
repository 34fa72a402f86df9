#include "time_loop.h"

#include <algorithm>

#include "plausibility.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/timer.h"

namespace tawara {
namespace {

/// The ticks between the steps that must be met exactly; 0 if there are none.
GlobalIndex output_ticks(const Settings &settings) {
  return settings.output.enable_output || settings.checkpoints.serialize ? settings.output.save_every : 0;
}

/// A checkpoint's phi belongs to the conductivities, bath and grounds of its own run. One that still fits is kept, so
/// that a resumed run equals the unbroken one. Collective.
void refit_phi(tissue::Tissue &tissue, const tissue::Scheme &scheme, MPI_Comm comm, const double time,
               const double dt) {
  tissue::Bidomain &bidomain = *tissue.bidomain();
  tissue::Conductor &conductor = bidomain.conductor();
  std::vector<double> phi(conductor.nodes().size());
  conductor.sources(tissue.potential().levels[0], phi);
  phi = conductor.field_of(phi);
  conductor.add_electrodes(time, dt, phi);
  const std::span<const double> stored = bidomain.phi(); // This may solve, so a rank without nodes must call it too.
  double misfit = 0;
  for (std::size_t node = 0; node < phi.size(); ++node)
    misfit = std::max(misfit, std::abs(phi[node] - stored[node]));
  misfit = mpi::max(comm, misfit);
  if (misfit <= 20 * scheme.bidomain.tolerance) // The tolerance bounds only an estimate of the error.
    return;
  log::note(
      fmt::format("The checkpoint's extracellular potential is up to {:.3g} mV off for this run's "
                  "conductivities, bath and grounds, and is computed anew.",
                  1e3 * misfit));
  bidomain.settle(tissue.potential(), time, dt);
}

void add_costs(const tissue::Tissue &tissue, output::Summary &summary) {
  summary.seconds.ionic = tissue.cost().ionic_seconds;
  summary.seconds.diffusion = tissue.cost().diffusion_seconds;
  summary.iterations = tissue.cost().iterations;
  if (const tissue::Bidomain *bidomain = tissue.bidomain()) {
    log::info("Bidomain  " + bidomain->statistics());
    summary.results.push_back({"elliptic_iterations", bidomain->iterations()});
  }
}

} // namespace

TimeLoop::TimeLoop(const Settings &settings, const std::filesystem::path &directory, Setup &setup,
                   output::Summary &summary)
    : settings_(settings),
      space_(setup.space()),
      setup_(setup),
      summary_(summary),
      steps_(settings.scheme, setup.pulses(), output_ticks(settings)),
      recorder_(settings, directory, setup),
      checkpoints_(settings, directory, setup, [this](NumberedArchive &archive) {
        steps_.archive(archive);
        setup_.archive(archive, steps_.time(), steps_.earlier());
        recorder_.archive(archive);
      }) {}

void TimeLoop::start_from(const output::Checkpoint &checkpoint, const bool in_place) {
  checkpoints_.load(checkpoint);
  check_time_of(checkpoint, in_place, settings_, steps_);
  const double time = steps_.time();
  if (setup_.has_tissue() && setup_.tissue().bidomain() != nullptr)
    refit_phi(setup_.tissue(), settings_.scheme, space_.comm(), time, steps_.earlier()[0]);
  summary_.resumed_from_time = time;
  if (in_place)
    resumed_ = output::Position{steps_.tick(), time};
  log::info(fmt::format("Start     at {:g} ms, from {}", 1e3 * time, checkpoint.file().string()));
}

void TimeLoop::begin() {
  if (resumed_)
    checkpoints_.retire_those_after(resumed_->step);
  recorder_.open_files(resumed_);
  go_through([&] {
    progress_.emplace(steps_.time(), settings_.scheme.final_time);
    const bool last = is_last();
    if (!resumed_) {
      const ScopedTimer timer(summary_.seconds.output);
      recorder_.record(steps_.tick(), steps_.time(), 0, last);
    }
    return last ? Ending(output::Summary::Status::finished) : std::nullopt;
  });
}

void TimeLoop::step(StopRequests &stop_requests) {
  go_through([&] { return take_step(stop_requests); });
}

void TimeLoop::stop(const std::string &reason) {
  go_through([&] { return stop_here(reason); });
}

void TimeLoop::go_through(const std::function<Ending()> &stage) {
  try {
    const ScopedTimer timer(summary_.seconds.loop);
    const Ending ending = stage();
    if (!ending)
      return;
    summary_.status = *ending;
  } catch (const Error &) {
    try {
      finish(); // What led up to a divergence is worth having.
    } catch (const Error &) {
      log::note("Not all of the results so far could be written.");
    }
    throw;
  }
  finish();
  if (summary_.status == output::Summary::Status::finished && setup_.has_tissue())
    plausibility::explain_activation(setup_, recorder_.activation(), summary_.final_time);
}

TimeLoop::Ending TimeLoop::take_step(StopRequests &stop_requests) {
  const ionic::Bdf bdf = steps_.next();
  steps_.adapt(setup_.advance(steps_.time(), bdf));

  const ScopedTimer timer(summary_.seconds.output);
  const bool last = is_last();
  recorder_.record(steps_.tick(), steps_.time(), bdf.dt, last);
  progress_->update(steps_.time());
  if (const std::optional<std::string> reason = last ? std::nullopt : stop_requests.reason())
    return stop_here(*reason);
  if (checkpoints_.is_due(steps_.tick(), steps_.time(), bdf.dt, last))
    write_checkpoint(last);
  return last ? Ending(output::Summary::Status::finished) : std::nullopt;
}

TimeLoop::Ending TimeLoop::stop_here(const std::string &reason) {
  summary_.message = fmt::format("{}. The checkpoint \"{}\" holds the state at {:g} ms; continue with --resume.",
                                 reason, write_checkpoint(false).string(), 1e3 * steps_.time());
  return output::Summary::Status::stopped;
}

bool TimeLoop::is_last() const {
  return steps_.at_end() ||
         (settings_.scheme.stop_when_activated && recorder_.activation_is_complete(steps_.n_taken(), steps_.time()));
}

std::filesystem::path TimeLoop::write_checkpoint(const bool is_last) {
  recorder_.flush(); // A run that resumes here must find every row up to now.
  const ScopedTimer timer(summary_.seconds.checkpoints);
  return checkpoints_.write(steps_.tick(), is_last);
}

void TimeLoop::finish() {
  has_ended_ = true;
  progress_.reset();
  summary_.steps = steps_.n_taken();
  summary_.final_time = steps_.time();
  if (setup_.has_tissue())
    add_costs(setup_.tissue(), summary_);
  else
    summary_.seconds.ionic = setup_.purkinje()->seconds(); // Its cells are most of the work.
  recorder_.finish(summary_);
}

} // namespace tawara
