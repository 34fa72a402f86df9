#include "cell_restitution.h"

#include <algorithm>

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

/// What a single pulse does now. The trunk and its beats go on undisturbed.
Response respond(const Run &trunk, TraceBeats beats, Pacing pacing) {
  pacing.pulses = {trunk.time(), pacing.pulses.duration};
  const ionic::Cell state = trunk.cell().cell();
  const double volts_per_unit = state.model->user_scale().factor;
  const std::size_t beat = beats.list().size();
  const double latest_upstroke = trunk.time() + pacing.pulses.duration + longest_latency;

  Run run(state, pacing, trunk.time());
  double time = run.time(), volts = run.cell().volts(), own_slope = 0;
  while (run.step_towards(trunk.time() + longest_beat)) {
    const double slope = (run.cell().volts() - volts) / (run.time() - time);
    own_slope = std::max(own_slope, slope - volts_per_unit * run.stimulus());
    time = run.time();
    volts = run.cell().volts();
    beats.add(time, volts);
    if (time > latest_upstroke && (beats.list().size() == beat || own_slope < least_own_slope))
      return {};
    if (time > latest_upstroke && beats.is_repolarised())
      break;
  }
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
  TraceBeats beats(percentage);
  beats.add(run.time(), run.cell().volts());
  const auto advance_to = [&](const double time) {
    while (run.step_towards(time))
      beats.add(run.time(), run.cell().volts());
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
