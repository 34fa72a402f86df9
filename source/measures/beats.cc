#include "tawara/measures/beats.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "crossing.h"
#include "window_kernels.h"

namespace tawara::measures {
namespace {

using Method = ActivationSettings::Method;

/// In V. A new beat needs a fall below this level, so that a notch or an early afterdepolarisation is not one.
constexpr double recovery_level = -0.05, least_hysteresis = 2e-3;
/// An upstroke is over when its slope has dropped to this fraction. One that hesitates below `overshoot_level` (V) is
/// given `longest_hesitation` (s).
constexpr double spent_slope = 0.1, overshoot_level = -0.01, longest_hesitation = 0.01;
/// Rest is sampled at this interval (s), and is calm below this rate (V/s).
constexpr double sampling_interval = 2e-3, calm_rate = 0.02;
/// Beyond every potential. Finite, so that it can be archived as a number.
constexpr float far = 1e30F;

} // namespace

BeatTracker::BeatTracker(Rules rules, const std::vector<char> &watched)
    : rules_(std::move(rules)),
      width_(repolarisation + rules_.percentages.size()),
      low_(watched.size(), -far),
      high_(watched.size(), far),
      traces_(watched.size()),
      latest_(watched.size() * width_, never) {
  const double trigger = rules_.method == Method::threshold ? rules_.threshold : excited_level;
  trigger_ = rules_.scale.from_volts(trigger);
  recovery_ = rules_.scale.from_volts(std::min(recovery_level, trigger - least_hysteresis));
  front_ = rules_.scale.from_volts(front_level);
  overshoot_ = rules_.scale.from_volts(overshoot_level);
  for (std::size_t index = 0; index < watched.size(); ++index)
    if (watched[index] != 0)
      traces_[index].stage = Stage::excited;
}

void BeatTracker::record(const Snapshot &snapshot) {
  if (!std::exchange(has_started_, true)) {
    start(snapshot);
    return;
  }
  if (snapshot.dt == 0)
    return;
  std::array<std::uint8_t, 2048> outside;
  for (std::size_t first = 0; first < traces_.size(); first += outside.size()) {
    const std::size_t n = std::min(outside.size(), traces_.size() - first);
    kernels::screen(n, &snapshot.potential[first], &low_[first], &high_[first], outside.data());
    for (std::size_t i = 0; i < n; ++i) {
      if (outside[i] == 0) {
        const void *next = std::memchr(&outside[i], 1, n - i);
        if (next == nullptr)
          break;
        i = static_cast<const std::uint8_t *>(next) - outside.data();
      }
      follow(snapshot, first + i);
    }
  }
  if (snapshot.time - sample_time_ > sampling_interval - 1e-3 * snapshot.dt)
    sample_rest(snapshot);
}

void BeatTracker::start(const Snapshot &snapshot) {
  sample_time_ = snapshot.time;
  for (std::size_t index = 0; index < traces_.size(); ++index) {
    Trace &trace = traces_[index];
    if (trace.stage == Stage::excluded)
      continue;
    const double u = snapshot.potential[index];
    trace.sample = trace.rest = u;
    trace.drift = far;
    if (u < trigger_)
      trace.stage = Stage::recovered;
    set_window(index, u);
  }
}

/// The lowest potential would be a poor rest level: on coarse meshes it dips by millivolts just ahead of a front. Such
/// a dip speeds up, as does the foot of an upstroke, so only samples that slow down count. Rest is the latest of those
/// with a calm interval on either side, and the lowest until there is one.
void BeatTracker::sample_rest(const Snapshot &snapshot) {
  const double per_second = 1 / (snapshot.time - sample_time_), calm = calm_rate / rules_.scale.factor;
  sample_time_ = snapshot.time;
  for (std::size_t index = 0; index < traces_.size(); ++index) {
    Trace &trace = traces_[index];
    const double u = snapshot.potential[index], before = std::exchange(trace.sample, u);
    const double drift = per_second * std::abs(u - before), earlier_drift = std::exchange(trace.drift, drift);
    if (trace.stage != Stage::recovered || drift > std::max(earlier_drift, calm))
      continue;
    if (earlier_drift < calm || (earlier_drift >= far && drift < calm)) { // The latter starts at rest.
      trace.rest = before;
      trace.has_settled = true;
    } else if (!trace.has_settled) {
      trace.rest = std::min(trace.rest, u);
    }
  }
}

void BeatTracker::follow(const Snapshot &snapshot, const std::size_t index) {
  Trace &trace = traces_[index];
  double *row = &latest_[index * width_];
  const double u = snapshot.potential[index];
  if (high_[index] == kernels::climbing)
    row[peak] = std::max<double>(row[peak], low_[index]);
  if (trace.stage != Stage::excited)
    follow_rise(snapshot, index);

  if (trace.stage != Stage::recovered && trace.count > 0 && u > row[peak]) {
    row[peak] = u; // A dome above the spike: the fall into the notch was no repolarisation.
    std::fill_n(row + repolarisation, std::exchange(trace.n_repolarised, 0), never);
  }
  if (snapshot.change[index] < 0)
    for (auto level = next_level(index); level && u < *level; level = next_level(index))
      row[repolarisation + trace.n_repolarised++] = crossing_time(snapshot, index, *level);

  if (u < recovery_) {
    if (trace.stage != Stage::recovered) {
      trace.rest = u;
      trace.has_settled = false;
    }
    trace.stage = Stage::recovered;
    trace.steepest = 0;
    trace.front = never;
  }
  set_window(index, u);
}

void BeatTracker::follow_rise(const Snapshot &snapshot, const std::size_t index) {
  Trace &trace = traces_[index];
  const double u = snapshot.potential[index], slope = snapshot.slope[index];
  if (slope > trace.steepest) {
    trace.steepest = slope;
    trace.steepest_time = snapshot.time - snapshot.dt;
  }
  if (u >= front_ && u - snapshot.change[index] < front_)
    trace.front = crossing_time(snapshot, index, front_);
  if (trace.stage == Stage::recovered) {
    if (u < trigger_)
      return;
    begin_beat(snapshot, index);
  }

  double *row = &latest_[index * width_];
  row[front] = trace.front;
  row[steepest] = trace.steepest;
  if (rules_.method == Method::maximum_slope && trace.steepest > 0)
    row[activation] = trace.steepest_time;
  if (trace.count > 1) {
    const double *before = &previous_[index * width_], end = before[width_ - 1];
    row[cycle_length] = row[activation] - before[activation];
    row[diastolic_interval] = end == never ? never : row[activation] - end;
  }
  if (slope < spent_slope * trace.steepest && (u > overshoot_ || snapshot.time > row[activation] + longest_hesitation))
    trace.stage = Stage::excited;
}

void BeatTracker::begin_beat(const Snapshot &snapshot, const std::size_t index) {
  Trace &trace = traces_[index];
  double *row = &latest_[index * width_];
  const auto copy_to = [&](std::vector<double> &table) {
    table.resize(latest_.size(), never);
    std::copy_n(row, width_, &table[index * width_]);
  };
  if (trace.count > 0)
    copy_to(previous_);
  if (trace.count > 0 && trace.count - 1 <= rules_.kept) { // One more tells where the last kept wave ends.
    first_.resize(std::max<std::size_t>(first_.size(), trace.count));
    copy_to(first_[trace.count - 1]);
  }
  std::fill_n(row, width_, never);
  row[activation] = crossing_time(snapshot, index, trigger_);
  row[peak] = snapshot.potential[index];
  row[rest] = trace.rest;
  ++trace.count;
  trace.n_repolarised = 0;
  trace.stage = Stage::upstroke;
}

std::optional<double> BeatTracker::next_level(const std::size_t index) const {
  const Trace &trace = traces_[index];
  if (trace.count == 0 || trace.n_repolarised == static_cast<int>(rules_.percentages.size()))
    return std::nullopt;
  const double *row = &latest_[index * width_];
  return row[peak] - 0.01 * rules_.percentages[trace.n_repolarised] * (row[peak] - row[rest]);
}

void BeatTracker::set_window(const std::size_t index, const double u) {
  const Trace &trace = traces_[index];
  const auto set = [&](const double low, const double high) {
    low_[index] = static_cast<float>(low);
    high_[index] = static_cast<float>(high);
  };
  if (trace.stage == Stage::upstroke || (trace.stage == Stage::recovered && u >= recovery_))
    set(far, far); // Every step counts.
  else if (trace.stage == Stage::recovered)
    set(next_level(index).value_or(-far), recovery_);
  else if (trace.count == 0)
    set(recovery_, far);
  else if (const double top = latest_[index * width_ + peak]; u >= top)
    set(u, kernels::climbing);
  else
    set(std::max(recovery_, next_level(index).value_or(-far)), top);
}

Beat BeatTracker::read(const std::vector<double> &table, const std::size_t index) const {
  const double *row = &table[index * width_];
  const bool is_climbing = &table == &latest_ && high_[index] == kernels::climbing;
  return {row[activation],
          row[front],
          is_climbing ? std::max<double>(row[peak], low_[index]) : row[peak],
          row[steepest],
          row[cycle_length],
          row[diastolic_interval],
          {row + repolarisation, row + width_}};
}

Beat BeatTracker::beat(const std::size_t trace, const int k) const {
  if (const int n = count(trace); k >= 0 && k < n) {
    if (k >= n - 2)
      return read(k == n - 1 ? latest_ : previous_, trace);
    if (k <= rules_.kept)
      return read(first_[k], trace);
  }
  return {.repolarisations = std::vector(rules_.percentages.size(), never)};
}

Beat BeatTracker::last_beat(const std::size_t trace) const {
  return beat(trace, count(trace) - (count(trace) > 1 && next_level(trace) ? 2 : 1));
}

bool BeatTracker::archive(Archive &archive, const std::string &prefix, MPI_Comm comm) {
  std::vector<double> rules{static_cast<double>(rules_.method), trigger_, static_cast<double>(rules_.kept),
                            static_cast<double>(rules_.percentages.size())};
  rules.insert(rules.end(), rules_.percentages.begin(), rules_.percentages.end());
  for (std::size_t k = 0; k < rules.size(); ++k)
    if (double stored = rules[k]; !archive.number(fmt::format("{}/rule_{}", prefix, k), stored) || stored != rules[k])
      return false;

  archive.integer(prefix + "/started", has_started_);
  archive.number(prefix + "/sample_time", sample_time_);
  archive.array(prefix + "/low", std::span(low_));
  archive.array(prefix + "/high", std::span(high_));
  std::vector<double> buffer(traces_.size());
  std::vector<float> small_buffer(traces_.size());
  const auto member = [&](const char *name, auto &through, auto Trace::*field) {
    archive.scattered(
        prefix + '/' + name, through, [&](const std::size_t k) -> auto & { return traces_[k].*field; });
  };
  member("steepest", buffer, &Trace::steepest);
  member("steepest_time", buffer, &Trace::steepest_time);
  member("front", buffer, &Trace::front);
  member("sample", buffer, &Trace::sample);
  member("rest", buffer, &Trace::rest);
  member("count", small_buffer, &Trace::count);
  member("repolarised", small_buffer, &Trace::n_repolarised);
  member("stage", small_buffer, &Trace::stage);
  member("drift", buffer, &Trace::drift);
  member("settled", small_buffer, &Trace::has_settled);

  const auto table = [&](const std::string &name, std::vector<double> &rows) {
    rows.resize(latest_.size(), never);
    for (std::size_t column = 0; column < width_; ++column)
      archive.scattered(fmt::format("{}/{}_{}", prefix, name, column), buffer,
                        [&](const std::size_t k) -> double & { return rows[k * width_ + column]; });
  };
  int n_tables = mpi::max(comm, static_cast<int>(first_.size()));
  archive.integer(prefix + "/tables", n_tables);
  first_.resize(n_tables);
  table("latest", latest_);
  if (n_tables > 0)
    table("previous", previous_);
  for (int k = 0; k < n_tables; ++k)
    table(fmt::format("beat_{}", k), first_[k]);
  return true;
}

} // namespace tawara::measures
