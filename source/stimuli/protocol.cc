#include "tawara/stimuli/protocol.h"

#include <fmt/format.h>

#include <algorithm>

#include "tawara/base/text.h"
#include "tawara/stimuli/stimulus.h"

namespace tawara::stimuli {
namespace {

using Timed = Protocol::Timed;

/// Takes those out of `stimuli` that the key names, as "Cubic 2" or as "Cubic" for all its sites.
std::vector<Timed> take_named(std::vector<Timed> &stimuli, const std::string &names, const parameters::Key &key) {
  const auto has_name = [](const Timed &stimulus, const std::string_view name) {
    const std::string own = text::lower(stimulus.name);
    const std::string wanted = text::lower(fmt::format("{}", fmt::join(text::split(name, " \t"), " ")));
    return own == wanted || own.starts_with(wanted + " ");
  };
  std::vector<std::string> known;
  for (const Timed &stimulus : stimuli)
    known.push_back(stimulus.name);
  auto named = stimuli.end();
  for (const std::string_view name : text::split(names, ",")) {
    if (std::none_of(stimuli.begin(), stimuli.end(), [&](const Timed &s) { return has_name(s, name); }))
      key.fail(fmt::format("\"{}\" is not among the active stimuli, which are {}.", name, fmt::join(known, ", ")));
    named = std::stable_partition(stimuli.begin(), named, [&](const Timed &s) { return !has_name(s, name); });
  }
  std::vector<Timed> taken(named, stimuli.end());
  stimuli.erase(named, stimuli.end());
  if (stimuli.empty())
    key.fail("this leaves no stimulus for S1. To give S1 and S2 at the same sites, leave it empty.");
  return taken;
}

/// Gives a stimulus pulses at these delays after `origin`.
void schedule(const Timed &stimulus, const double origin, std::vector<double> delays) {
  Pulses &pulses = *stimulus.pulses;
  if (pulses.period > 0)
    stimulus.section->key("Impulse period")
        .fail("the Protocol times this stimulus. Set this to 0, and give S1 periods and S1 counts there.");
  const double first = delays.empty() ? HUGE_VAL : delays.front();
  for (double &delay : delays)
    delay -= first;
  for (std::size_t k = 1; k < delays.size(); ++k)
    if (const double interval = delays[k] - delays[k - 1]; pulses.duration > (1 + 1e-9) * interval)
      stimulus.section->key("Impulse durations")
          .fail(fmt::format("a pulse of {} s is longer than the Protocol's interval of {:g} s. Both are in seconds.",
                            pulses.duration, interval));
  pulses.start = origin + first;
  pulses.delays = std::move(delays);
}

} // namespace

std::string Train::fault() const {
  constexpr double most_pulses = 1e6;
  if (periods.empty())
    return counts.empty() || counts == std::vector{1} ? "" : "a train of several pulses needs a period.";
  if (counts.empty())
    return "a train needs the number of its pulses.";
  if (counts.size() != 1 && counts.size() != periods.size())
    return fmt::format("there are {} counts for {} period{}. Give one for each, or one for all.", counts.size(),
                       periods.size(), periods.size() == 1 ? "" : "s");
  double total = 0;
  for (std::size_t stage = 0; stage < periods.size(); ++stage)
    total += count(stage);
  return total > most_pulses ? fmt::format("a train can have {:.0f} pulses at most.", most_pulses) : "";
}

std::vector<double> Train::s1_delays() const {
  std::vector<double> delays{0};
  for (std::size_t stage = 0; stage < periods.size(); ++stage) {
    const double origin = delays.back(); // A running sum would drift.
    for (int k = 1; k <= count(stage) - (stage == 0 ? 1 : 0); ++k)
      delays.push_back(origin + k * periods[stage]);
  }
  return delays;
}

std::vector<double> Train::premature_delays() const {
  std::vector<double> delays;
  double latest = s1_delays().back();
  for (const double coupling : couplings)
    delays.push_back(latest += coupling);
  return delays;
}

std::vector<double> Train::delays() const {
  std::vector<double> all = s1_delays();
  const std::vector<double> premature = premature_delays();
  all.insert(all.end(), premature.begin(), premature.end());
  return all;
}

double Train::shortest_interval() const {
  double shortest = HUGE_VAL;
  for (const std::vector<double> *intervals : {&periods, &couplings})
    for (const double interval : *intervals)
      shortest = std::min(shortest, interval);
  return shortest;
}

void Protocol::declare(parameters::Section &keys) {
  section = &keys;
  keys.add("S1 periods", train.periods,
           "Paces every active stimulus at this period, from its initial time. Several periods follow one another, as "
           "in a decremental train. Empty for a single S1. Unit: s.")
      .above(0);
  keys.add("S1 counts", train.counts, "The number of pulses at each of the periods, or one number for all.")
      .at_least(1);
  keys.add("Coupling intervals", train.couplings,
           "The time from the start of the last S1 to that of S2, then from S2 to S3, and so on. Unit: s.")
      .above(0);
  keys.add("Premature stimuli", premature_stimuli,
           "The stimuli that give S2, S3 and so on, while the others give S1: a list of names such as \"Cubic 2\", or "
           "\"Cubic\" for all its sites. If empty, every stimulus gives every pulse.");
}

double Protocol::apply(std::vector<Timed> stimuli) const {
  std::erase_if(stimuli, [](const Timed &stimulus) { return stimulus.pulses->is_always_on(); });
  if (stimuli.empty()) {
    if (section != nullptr && !section->changed_keys().empty())
      section->changed_keys().front()->warn("this has no effect, since no pulsed stimulus is active.");
    return HUGE_VAL;
  }
  if (const std::string fault = train.fault(); !fault.empty())
    section->key("S1 counts").fail(fault);
  const std::vector<Timed> premature = take_named(stimuli, premature_stimuli, section->key("Premature stimuli"));
  double origin = HUGE_VAL;
  for (const Timed &stimulus : stimuli)
    origin = std::min(origin, stimulus.pulses->start);
  if (train.periods.empty() && train.couplings.empty() && premature.empty())
    return origin;

  for (const char *name : {"S1 periods", "Coupling intervals"})
    for (const double interval : name == std::string_view("S1 periods") ? train.periods : train.couplings)
      if (interval >= 50) {
        section->key(name).warn(
            fmt::format("This is read in s. If {:g} ms is meant, write {:g}.", interval, 1e-3 * interval));
        break;
      }
  if (train.periods.size() == 1 && train.count(0) == 1)
    section->key("S1 periods").warn("this has no effect, since S1 counts is 1.");
  if (!premature.empty() && train.couplings.empty())
    section->key("Premature stimuli").warn("these are never applied, since there are no Coupling intervals.");
  for (const Timed &stimulus : stimuli)
    schedule(stimulus, stimulus.pulses->start, premature.empty() ? train.delays() : train.s1_delays());
  for (const Timed &stimulus : premature) {
    if (const double start = stimulus.pulses->start; start != 0 && start != origin)
      stimulus.section->key("Impulse initial times")
          .warn(fmt::format("this has no effect on \"{}\", which the Coupling intervals time.", stimulus.name));
    schedule(stimulus, origin, train.premature_delays());
  }
  return origin + train.s1_delays().back();
}

} // namespace tawara::stimuli
