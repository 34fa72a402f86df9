#include "recorder.h"

#include <algorithm>

#include "run_report.h"
#include "tawara/base/error.h"
#include "tawara/output/fields.h"

namespace tawara {

Recorder::Recorder(const Settings &settings, const std::filesystem::path &directory, const Setup &setup)
    : settings_(settings), directory_(directory), setup_(setup) {
  if (setup.has_tissue())
    maps_.push_back(
        &activation_.emplace(settings.activation, setup.space().comm(), setup.conducting_nodes(), setup.scale()));
  for (const auto &measure : settings.measures)
    if (setup.has_tissue() || !measure->needs_tissue())
      if (std::unique_ptr<Recording> recording = measure->start(settings, setup, directory))
        recordings_.push_back(std::move(recording));
  for (const auto &recording : recordings_)
    if (const measures::ActivationMap *map = recording->activation())
      maps_.push_back(map);
}

void Recorder::illustrate(output::Report &report) {
  report_ = &report;
  if (setup_.has_tissue())
    camera_.emplace(run_report::make_camera(settings_, setup_));
  for (const auto &recording : recordings_)
    recording->illustrate(report);
}

void Recorder::archive(Archive &archive) {
  if (activation_)
    activation_->archive(archive);
  for (const auto &recording : recordings_)
    recording->archive(archive);
}

void Recorder::open_files(const std::optional<output::Position> &resumed) {
  for (const auto &recording : recordings_)
    recording->open_files(resumed);
}

void Recorder::record(const GlobalIndex step, const double time, const double dt, const bool is_last) {
  const measures::Snapshot snapshot = setup_.snapshot(step, time, dt, is_last);
  if (activation_)
    activation_->record(snapshot);
  if (camera_)
    camera_->record(snapshot);
  for (const auto &recording : recordings_)
    recording->record(snapshot);
}

bool Recorder::activation_is_complete(const GlobalIndex n_steps, const double time) const {
  if (n_steps == 0 || n_steps % 10 != 0)
    return false;
  // The steepest step is known only once the last upstroke is over.
  constexpr double upstroke = 2e-3;
  const bool by_threshold = settings_.activation.method == measures::ActivationSettings::Method::threshold;
  return std::ranges::all_of(maps_, [&](const measures::ActivationMap *map) {
    return map->activated_fraction() == 1 && (by_threshold || time > map->latest_time() + upstroke);
  });
}

void Recorder::flush() {
  for (const auto &recording : recordings_)
    recording->finish();
}

void Recorder::finish(output::Summary &summary) {
  summary.activated_fraction = activation().activated_fraction();
  summary.latest_activation_time = activation().latest_time();
  const std::vector<double> times = activation().times_at(setup_.probes());
  for (std::size_t probe = 0; probe < times.size(); ++probe)
    summary.probes.push_back({settings_.output.probes[probe], times[probe]});

  output::Exhibits exhibits;
  try {
    flush();
    if (activation_ && settings_.activation.enable_output)
      output::write_fields(setup_.space(), directory_ / settings_.activation.filename,
                           {{"activation_time", activation_->times()}}, settings_.output.formats());
    for (const auto &recording : recordings_)
      recording->conclude(summary, exhibits);
  } catch (const Error &) {
    hand_to_report(std::move(exhibits));
    throw;
  }
  hand_to_report(std::move(exhibits));
}

void Recorder::hand_to_report(output::Exhibits exhibits) {
  if (camera_) {
    exhibits.maps.insert(exhibits.maps.begin(), run_report::activation_map(activation().times()));
    camera_->add_to(*report_, exhibits.maps);
  }
  if (report_ != nullptr)
    report_->charts = std::move(exhibits.charts);
}

} // namespace tawara
