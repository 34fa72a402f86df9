#include "premature_trials.h"

#include <algorithm>
#include <limits>

#include "simulation/checkpoints.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/progress.h"
#include "tawara/base/quiet.h"
#include "tawara/tissue/time_steps.h"

namespace tawara {
namespace {

constexpr double quiet_time = 0.05; // s. With no upstroke anywhere for so long, no wave is left.
constexpr double longest_wave = 3;  // s, from a pulse until the tissue has repolarised.

/// Tissue with its steps, which can be saved and restored.
struct Stepper {
  Stepper(const Settings &settings, Setup &to_step, const std::filesystem::path &directory)
      : setup(to_step),
        tissue(setup.tissue()),
        steps(settings.scheme, setup.pulses(), 0),
        checkpoints(settings, directory, setup, [this](NumberedArchive &archive) {
          steps.archive(archive);
          setup.archive(archive, steps.time(), steps.earlier());
        }) {}

  void step() {
    const ionic::Bdf bdf = steps.next();
    steps.adapt(setup.advance(steps.time(), bdf));
  }

  Setup &setup;
  tissue::Tissue &tissue;
  tissue::TimeSteps steps;
  Checkpoints checkpoints;
};

double end_of_pulses(const std::vector<stimuli::Stimulus> &stimuli) {
  double end = -HUGE_VAL;
  for (const stimuli::Stimulus &stimulus : stimuli)
    if (stimulus.kind == stimuli::Stimulus::Kind::membrane && !stimulus.pulses.is_always_on())
      end = std::max(end, stimulus.pulses.last_start() + stimulus.pulses.duration);
  return end;
}

/// Their waves would be taken for that of S2.
void refuse_later_pulses(const Setup &setup, const double earliest_s2) {
  for (const stimuli::Pulses &pulses : setup.pulses())
    if (!pulses.is_always_on() && pulses.last_start() > earliest_s2)
      throw InputError(
          "A stimulus, electrode or Purkinje root still fires after {:g} s, where S2 may come. Give a train by "
          "Applied current / Protocol / S1 periods and S1 counts, not by initial times or a period, and leave out "
          "other pulses.",
          earliest_s2);
}

} // namespace

void PrematureTrials::Tally::add(const Setup &setup, const double time) {
  const PotentialScale scale = setup.volumes().scale();
  const std::span<const double> u = setup.snapshot(0, time, 0, false).potential;
  std::vector<double> sums;
  for (const fem::PointSample &probe : setup.probes())
    sums.push_back(probe.local_part(u));
  double &n_upstrokes = sums.emplace_back(0);
  for (std::size_t node = 0; node < u.size(); ++node)
    if (detectors[node].fires(scale.to_volts(u[node]))) {
      ++counts[node];
      ++n_upstrokes;
    }
  mpi::reduce(setup.space().comm(), MPI_SUM, sums);
  for (std::size_t k = 0; k < probes.size(); ++k)
    probes[k].add(time, scale.to_volts(sums[k]));
  if (n_upstrokes > 0)
    latest = time;
}

PrematureTrials::PrematureTrials(Settings &settings, const Criterion &criterion, const double shortest,
                                 const double percentage, const std::filesystem::path &directory, MPI_Comm comm)
    : settings_(settings), criterion_(criterion), directory_(directory), comm_(comm) {
  settings.output.save_every = std::numeric_limits<int>::max(); // No fields are saved, so none need room.
  settings.checkpoints.serialize = false;
  settings.checkpoints.n_kept = 0;
  settings.stimuli.protocol.train.couplings = {shortest};
  {
    const log::Quiet quiet;
    last_s1_ = stimuli::last_s1_start(settings.stimuli);
  }
  if (std::isinf(last_s1_))
    throw InputError("No pulsed stimulus is active. Give one under Applied current, to serve as S1 and S2.");
  if (last_s1_ < settings.scheme.initial_time)
    settings.scheme.time_section->key("Initial time").fail(fmt::format("the last S1 is earlier, at {:g} s.", last_s1_));
  run_train(shortest, percentage);

  if (!branch({}, without_s2_, [](const bool is_quiet) { return is_quiet; }))
    throw InputError(
        "The tissue is still being activated {:g} s after the last S1, so the effect of an S2 cannot be told. Does the "
        "train start re-entry, or do cells fire by themselves?",
        longest_wave);
  check_s1();
}

void PrematureTrials::run_train(const double shortest, const double percentage) {
  tissue::Scheme &scheme = settings_.scheme;
  scheme.final_time = last_s1_ + shortest + 2 * scheme.dt; // Set-up checks S2 along with the train.
  Setup setup(settings_, directory_, comm_, true);
  setup.release_fibers();
  choose_nodes(setup);

  scheme.final_time = last_s1_ + shortest - scheme.dt;
  Stepper run(settings_, setup, directory_);
  const std::size_t n_nodes = setup.space().n_owned();
  at_checkpoint_.detectors.resize(n_nodes);
  at_checkpoint_.counts.resize(n_nodes);
  at_checkpoint_.probes.assign(setup.probes().size(), TraceBeats(percentage));
  at_checkpoint_.add(setup, run.steps.time());
  Progress progress(run.steps.time(), scheme.final_time);
  while (!run.steps.at_end()) {
    run.step();
    at_checkpoint_.add(setup, run.steps.time());
    progress.update(run.steps.time());
  }
  checkpoint_ = run.checkpoints.write(run.steps.tick(), true);
  checkpoint_time_ = run.steps.time();
}

/// A stimulus lifts the nodes beneath it whether or not they are excitable.
void PrematureTrials::choose_nodes(const Setup &setup) {
  std::vector<char> is_judged = setup.conducting_nodes();
  for (const stimuli::Stimulus &stimulus : setup.tissue().stimuli())
    for (std::size_t k = 0; k < stimulus.nodal.nodes.size() && !stimulus.pulses.is_always_on(); ++k)
      if (std::abs(stimulus.nodal.values[k]) > 0.01 * std::abs(stimulus.amplitude))
        is_judged[stimulus.nodal.nodes[k]] = 0;
  for (std::size_t node = 0; node < is_judged.size(); ++node)
    if (is_judged[node] != 0)
      judged_nodes_.push_back(static_cast<Index>(node));
  n_judged_ = mpi::sum(comm_, static_cast<GlobalIndex>(judged_nodes_.size()));
  if (n_judged_ == 0)
    throw InputError("The stimuli cover all the tissue, which leaves no room for a wave. Make them smaller.");
}

bool PrematureTrials::branch(const std::vector<double> &couplings, Tally &tally,
                             const std::function<bool(bool)> &is_done) {
  const log::Quiet quiet;
  settings_.stimuli.protocol.train.couplings = couplings;
  Setup setup(settings_, directory_, comm_, false);
  setup.release_fibers();
  if (couplings.empty())
    refuse_later_pulses(setup, checkpoint_time_);
  const double last_pulse = end_of_pulses(setup.tissue().stimuli());
  settings_.scheme.final_time = std::max(last_pulse, checkpoint_time_) + longest_wave;
  Stepper run(settings_, setup, directory_);
  run.checkpoints.load(output::Checkpoint(comm_, checkpoint_));

  tally = at_checkpoint_;
  constexpr int steps_between_looks = 20;
  while (!run.steps.at_end()) {
    run.step();
    const double time = run.steps.time();
    tally.add(setup, time);
    if (run.steps.n_taken() % steps_between_looks == 0 &&
        is_done(time > std::max(tally.latest, last_pulse) + quiet_time))
      return true;
  }
  return false;
}

double PrematureTrials::share(const Tally &tally, const std::function<bool(std::size_t, std::size_t)> &holds) const {
  double count = 0;
  if (criterion_.at_probes) {
    for (std::size_t k = 0; k < tally.probes.size(); ++k)
      count += holds(tally.probes[k].list().size(), s2_beat(k)) ? 1 : 0;
    return count / static_cast<double>(tally.probes.size());
  }
  for (const Index node : judged_nodes_)
    count += holds(tally.counts[node], without_s2_.counts[node]) ? 1 : 0;
  return mpi::sum(comm_, count) / static_cast<double>(n_judged_);
}

void PrematureTrials::check_s1() const {
  const char *places = criterion_.at_probes ? "the probes" : "the tissue outside the stimuli";
  const std::size_t n_pulses = settings_.stimuli.protocol.train.s1_delays().size();
  const double reached = share(without_s2_, [](const std::size_t count, std::size_t) { return count > 0; });
  const double paced = share(without_s2_, [&](const std::size_t count, std::size_t) { return count >= n_pulses; });
  if (reached < needed_share())
    throw InputError(
        "S1 does not capture: its wave reaches {:.3g} % of {}, and {:.3g} % is needed. Check the stimulus's "
        "amplitude, size and duration in an ordinary run{}.",
        100 * reached, places, 100 * needed_share(), criterion_.at_probes ? "" : ", or lower --fraction");
  if (paced < needed_share())
    throw InputError(
        "Not every S1 captures: {:.3g} % of {} follows all {} pulses, and {:.3g} % is needed. Lengthen S1 periods or "
        "strengthen the stimulus.",
        100 * paced, places, n_pulses, 100 * needed_share());
}

PrematureTrials::Outcome PrematureTrials::try_s2(const double coupling, const bool whole_beat) {
  Tally tally;
  const auto is_captured = [&] { return share(tally, std::greater<>()) >= needed_share(); };
  const auto has_ended = [&](const bool is_quiet) {
    for (std::size_t k = 0; k < tally.probes.size(); ++k)
      if (tally.probes[k].list().size() > s2_beat(k) ? std::isnan(tally.probes[k].duration(s2_beat(k))) : !is_quiet)
        return false;
    return true;
  };
  branch({coupling}, tally,
         [&](const bool is_quiet) { return is_captured() ? !whole_beat || has_ended(is_quiet) : is_quiet; });
  return {is_captured(), tally.probes};
}

} // namespace tawara
