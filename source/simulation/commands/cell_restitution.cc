#include "cell_restitution.h"

#include <algorithm>
#include <utility>

#include "tawara/base/csv.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "trace_beats.h"

namespace tawara::cell {
namespace {

constexpr double longest_latency = 0.05; // s, from the end of a pulse to the upstroke.
constexpr double longest_beat = 5;       // s
constexpr double least_own_slope = 1;    // V/s. A pulse alone can lift a refractory cell past any level.

/// A point of the curve: a pulse, and the time since the one before.
struct Test {
  double start, coupling;
};

struct Response {
  bool is_captured = false;
  double diastolic_interval = NAN, duration = NAN;
};

/// The beats of a paced cell, without the bumps that pulses make by themselves.
class PacedBeats {
public:
  PacedBeats(const Run &run, const double percentage, const PotentialScale scale)
      : beats_(percentage), fallback_(percentage), scale_(scale), time_(run.time()), volts_(run.cell().volts()) {
    beats_.add(time_, volts_);
  }

  /// After each step.
  void add(const Run &run) {
    if (run.stimulus() != 0 && !is_pulsed_) {
      settle();
      fallback_ = beats_;
      own_slope_ = 0;
      is_open_ = true;
    }
    is_pulsed_ = run.stimulus() != 0;
    const double slope = (run.cell().volts() - volts_) / (run.time() - time_);
    own_slope_ = std::max(own_slope_, slope - scale_.factor * run.stimulus());
    time_ = run.time();
    volts_ = run.cell().volts();
    beats_.add(time_, volts_);
    if (is_open_)
      fallback_.add(time_, volts_, false);
    if (is_pulsed_)
      deadline_ = time_ + longest_latency;
    else if (time_ > deadline_)
      settle();
  }

  /// Decides now whether the latest pulse has made a beat.
  void settle() {
    if (std::exchange(is_open_, false) && own_slope_ < least_own_slope)
      beats_ = fallback_;
  }
  bool is_settled() const { return !is_open_; }
  const TraceBeats &beats() const { return beats_; }

private:
  TraceBeats beats_, fallback_; ///< If the latest pulse captures, and if it does not.
  PotentialScale scale_;
  double time_, volts_, own_slope_ = 0, deadline_ = 0;
  bool is_pulsed_ = false, is_open_ = false;
};

/// What a single pulse does now. The trunk and its beats go on undisturbed.
Response respond(const Run &trunk, PacedBeats paced, Pacing pacing) {
  pacing.pulses = {trunk.time(), pacing.pulses.duration};
  paced.settle();
  const TraceBeats &beats = paced.beats();
  const std::size_t beat = beats.list().size();
  for (Run run(trunk.cell().cell(), pacing, trunk.time()); run.step_towards(trunk.time() + longest_beat);) {
    paced.add(run);
    if (paced.is_settled() && (beats.list().size() == beat || beats.is_repolarised()))
      break;
  }
  if (beats.list().size() == beat)
    return {};
  return {true, beats.diastolic_interval(beat), beats.duration(beat)};
}

std::vector<Test> s1_s2_tests(const Pacing &pacing, const stimuli::Train &train) {
  if (train.couplings.empty())
    throw InputError("--restitution S1-S2 needs the intervals to try, as in --coupling 0.3,0.35,0.4,0.6.");
  std::vector<double> couplings = train.couplings;
  std::sort(couplings.begin(), couplings.end());
  std::vector<Test> tests;
  for (const double coupling : couplings)
    tests.push_back({pacing.pulses.last_start() + coupling, coupling});
  return tests;
}

/// The last two beats at each period, which differ in alternans.
std::vector<Test> dynamic_tests(const Pacing &pacing, const stimuli::Train &train) {
  if (!train.couplings.empty())
    throw InputError("--restitution dynamic takes its intervals from --period, and has no use for --coupling.");
  std::vector<Test> tests;
  int end = 0;
  for (std::size_t stage = 0; stage < train.periods.size(); ++stage) {
    end += train.count(stage);
    for (int pulse = std::max(1, end - std::min(2, train.count(stage))); pulse < end; ++pulse)
      tests.push_back({pacing.pulses.start + pacing.pulses.delays[pulse], train.periods[stage]});
  }
  if (tests.empty())
    throw InputError("--restitution dynamic needs a train, as in --period 1,0.6,0.4,0.3 --beats 20.");
  return tests;
}

} // namespace

void write_restitution(const Options &options, const ionic::Cell &initial, const Pacing &pacing,
                       const stimuli::Train &train) {
  const std::string kind = text::lower(options.word("--restitution"));
  const bool is_dynamic = kind == "dynamic";
  if (!is_dynamic && kind != "s1-s2" && kind != "s1s2")
    throw InputError("--restitution is S1-S2 or dynamic, not \"{}\".", options.word("--restitution"));
  const double percentage = options.number("--percentage", 90);
  if (percentage < 1 || percentage >= 100)
    throw InputError("--percentage must be at least 1 and below 100, as 90 is for APD90.");
  const std::vector<Test> tests = is_dynamic ? dynamic_tests(pacing, train) : s1_s2_tests(pacing, train);

  const std::filesystem::path file = prepare_file(options, "restitution.csv");
  CsvWriter csv(file, {"coupling_interval", "diastolic_interval", fmt::format("apd{:g}", percentage), "captured"});
  Run run(initial, pacing);
  PacedBeats beats(run, percentage, initial.model->user_scale());
  const auto advance_to = [&](const double time) {
    while (run.step_towards(time))
      beats.add(run);
  };
  if (!is_dynamic) {
    advance_to(pacing.pulses.last_start());
    if (!respond(run, beats, pacing).is_captured)
      throw InputError(
          "The last S1 does not excite the cell. Raise --stimulus-amplitude or --stimulus-duration, or lengthen "
          "--period.");
  }

  log::info(fmt::format("Coupling (ms)   DI (ms)   APD{:g} (ms)", percentage));
  for (const auto &[start, coupling] : tests) {
    advance_to(start);
    const auto [is_captured, interval, duration] = respond(run, beats, pacing);
    csv.row(std::array{coupling, interval, duration, is_captured ? 1. : 0.});
    log::info(is_captured ? fmt::format("{:13g} {:9.2f} {:12.2f}", 1e3 * coupling, 1e3 * interval, 1e3 * duration)
                          : fmt::format("{:13g}   no capture", 1e3 * coupling));
  }
  csv.flush();
  log::info(fmt::format("Wrote {} rows to {}.", tests.size(), file.string()));
}

} // namespace tawara::cell
