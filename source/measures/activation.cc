#include "tawara/measures/activation.h"

#include <algorithm>
#include <cmath>

#include "crossing.h"
#include "tawara/base/log.h"
#include "tawara/measures/filename.h"

// These loops see every node at every step.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__)
#define TAWARA_VECTORISED __attribute__((optimize("O3"), target_clones("avx512f", "avx2", "default")))
#else
#define TAWARA_VECTORISED
#endif

namespace tawara::measures {
namespace {

using Method = ActivationSettings::Method;
using Phase = ActivationMap::Phase;

/// Nodes are searched in runs of this many. Few runs hold a node with news, and only those are written to.
constexpr std::size_t run_length = 256;

/// Whether a node has fallen from above the level, or has reached it from below.
TAWARA_VECTORISED bool any_crossing(const Phase *phases, const double *potential, const double level,
                                    const std::size_t count) {
  static_assert(static_cast<int>(Phase::above) == 0 && static_cast<int>(Phase::below) == 1);
  std::uint8_t earliest = UINT8_MAX;
  for (std::size_t i = 0; i < count; ++i) {
    const auto phase = static_cast<std::uint8_t>(phases[i]);
    earliest = phase < earliest ? phase : earliest;
  }
  if (earliest > static_cast<std::uint8_t>(Phase::below))
    return false;
  std::uint8_t found = 0;
  for (std::size_t i = 0; i < count; ++i)
    found |= static_cast<std::uint8_t>(static_cast<std::uint8_t>(phases[i]) == (potential[i] >= level ? 1 : 0));
  return found != 0;
}

TAWARA_VECTORISED void keep_steepest(float *__restrict steepest, double *__restrict times,
                                     const double *__restrict slope, const double time, const std::size_t count) {
  int found = 0;
  for (std::size_t i = 0; i < count; ++i)
    found |= static_cast<int>(static_cast<float>(slope[i]) > steepest[i]);
  if (found == 0)
    return;
  for (std::size_t i = 0; i < count; ++i) {
    const auto now = static_cast<float>(slope[i]);
    const float before = steepest[i];
    const double recorded = times[i];
    times[i] = now > before ? time : recorded;
    steepest[i] = now > before ? now : before;
  }
}

} // namespace

void ActivationSettings::declare(parameters::Section &keys) {
  section = &keys;
  keys.add("Compute", compute,
           "Asks for the activation map, as in lifex-ep. It is computed in any case, since summary.json reports it; "
           "Enable output decides whether it is written.")
      .level(parameters::Level::full);
  keys.add("Enable output", enable_output,
           "Whether the map is written, as the field activation_time. Tissue that was never excited has -1.");
  keys.add("Filename", filename, "The name of the map's .h5 and .xdmf files, without the extension.");
  keys.add_choice("Method", method, {"Maximum slope", "Threshold"},
                  "Maximum slope: the start of the step in which the potential rose fastest, where it rose through "
                  "-40 mV. Threshold: its first upward crossing of the threshold, interpolated within the step.");
  keys.add("Threshold", threshold,
           "The level for the method Threshold. A dimensionless model is compared through its map to volts. Unit: V.");
}

void ActivationSettings::check() const {
  if (enable_output)
    check_filename(filename, section->key("Filename"));
  else if (section->key("Filename").is_changed())
    section->key("Filename").warn("this has no effect, since Enable output is false.");
  if (!compute && enable_output)
    section->key("Compute").warn("the map is still computed and written, since Enable output is true.");

  constexpr double lowest = -0.1, highest = 0.1;
  const parameters::Key &level = section->key("Threshold");
  if (method != Method::threshold && level.is_changed())
    level.warn("this has no effect unless Method is Threshold.");
  else if (threshold < lowest || threshold > highest)
    level.warn(
        "no action potential crosses this level. It is in volts, also for dimensionless models: -20 mV is -0.02.");
}

ActivationMap::ActivationMap(const ActivationSettings &settings, MPI_Comm comm, const std::vector<char> &conducting,
                             const PotentialScale scale)
    : comm_(comm),
      method_(settings.method),
      level_(((method_ == Method::threshold ? settings.threshold : excited_level) - scale.offset) / scale.factor) {
  // The initial state moves the nodes at rest to `below`.
  for (const char conducts : conducting)
    state_.phases.push_back(conducts != 0 ? Phase::above : Phase::excluded);
  state_.times.assign(conducting.size(), never);
  if (method_ == Method::maximum_slope)
    state_.steepest.assign(conducting.size(), 0);
}

void ActivationMap::record(const Snapshot &snapshot) {
  auto &[phases, times, steepest] = state_;
  for (std::size_t first = 0; first < phases.size(); first += run_length) {
    const std::size_t count = std::min(run_length, phases.size() - first);
    if (method_ == Method::maximum_slope && snapshot.dt > 0)
      keep_steepest(&steepest[first], &times[first], &snapshot.slope[first], snapshot.time - snapshot.dt, count);
    if (!any_crossing(&phases[first], &snapshot.potential[first], level_, count))
      continue;
    for (std::size_t node = first; node < first + count; ++node) {
      const bool is_high = snapshot.potential[node] >= level_;
      if (phases[node] == Phase::above && !is_high) {
        phases[node] = Phase::below;
      } else if (phases[node] == Phase::below && is_high) {
        phases[node] = Phase::activated;
        if (method_ == Method::threshold)
          times[node] = crossing_time(snapshot, node, level_);
      }
    }
  }
}

void ActivationMap::keep_first_beats(const Snapshot &snapshot) {
  for (std::size_t node = 0; node < state_.steepest.size(); ++node)
    if (state_.phases[node] == Phase::activated && snapshot.potential[node] < level_)
      state_.steepest[node] = HUGE_VALF;
}

void ActivationMap::archive(Archive &archive) {
  int method = static_cast<int>(method_);
  double level = level_;
  archive.integer("activation/method", method);
  archive.number("activation/level", level);
  if (method != static_cast<int>(method_) || level != level_) {
    log::note("The activation map starts afresh, since the checkpoint's has another Method or Threshold.");
    return;
  }
  std::vector<float> buffer(state_.phases.size());
  archive.scattered("tissue/activation/phase", buffer,
                    [&](const std::size_t node) -> Phase & { return state_.phases[node]; });
  archive.array("tissue/activation/time", std::span(state_.times));
  if (method_ == Method::maximum_slope)
    archive.array("tissue/activation/steepest", std::span(state_.steepest));
}

std::vector<double> ActivationMap::times() const {
  std::vector<double> result = state_.times;
  for (std::size_t node = 0; node < result.size(); ++node)
    if (state_.phases[node] != Phase::activated)
      result[node] = never;
  return result;
}

double ActivationMap::activated_fraction() const {
  const auto count = [&](const Phase phase) {
    return mpi::sum(comm_, static_cast<double>(std::count(state_.phases.begin(), state_.phases.end(), phase)));
  };
  const double activated = count(Phase::activated);
  const double below = count(Phase::below);
  const double above = count(Phase::above);
  return activated > 0 ? activated / (activated + below + above) : 0;
}

double ActivationMap::latest_time() const {
  double latest = -HUGE_VAL;
  for (std::size_t node = 0; node < state_.times.size(); ++node)
    if (state_.phases[node] == Phase::activated)
      latest = std::max(latest, state_.times[node]);
  latest = mpi::max(comm_, latest);
  return std::isfinite(latest) ? latest : never;
}

std::vector<double> ActivationMap::times_at(const std::vector<fem::PointSample> &samples) const {
  constexpr double negligible = 1e-9; // A point on a face has such weights on the nodes behind it.
  // Rounding puts a point of a curved surface just inside the bath or the scar beside it.
  constexpr double slightly_outside = 0.05;
  std::vector<double> result(samples.size()), missing(samples.size()), outside(samples.size());
  for (std::size_t s = 0; s < samples.size(); ++s) {
    const auto &[nodes, weights] = samples[s].weights;
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      if (state_.phases[nodes[k]] == Phase::activated)
        result[s] += weights[k] * state_.times[nodes[k]];
      else if (state_.phases[nodes[k]] == Phase::excluded)
        outside[s] += weights[k];
      else if (std::abs(weights[k]) > negligible)
        missing[s] = 1;
    }
  }
  mpi::reduce(comm_, MPI_SUM, result);
  mpi::reduce(comm_, MPI_MAX, missing);
  mpi::reduce(comm_, MPI_SUM, outside);
  for (std::size_t s = 0; s < samples.size(); ++s)
    result[s] = missing[s] != 0 || std::abs(outside[s]) > slightly_outside ? never : result[s] / (1 - outside[s]);
  return result;
}

} // namespace tawara::measures
