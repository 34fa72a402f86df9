#include "recorder.h"

#include <algorithm>

#include "run_report.h"
#include "tawara/base/error.h"
#include "tawara/output/fields.h"

namespace tawara {

Recorder::Recorder(const Settings &settings, const std::filesystem::path &directory, const Setup &setup)
    : settings_(settings),
      directory_(directory),
      setup_(setup),
      activation_(settings.activation, setup.space().comm(), setup.conducting_nodes(), setup.volumes().scale()) {
  for (const auto &measure : settings.measures)
    if (std::unique_ptr<Recording> recording = measure->start(settings, setup, directory))
      recordings_.push_back(std::move(recording));
}

void Recorder::illustrate(output::Report &report) {
  report_ = &report;
  camera_.emplace(run_report::make_camera(settings_, setup_));
}

void Recorder::archive(Archive &archive) {
  activation_.archive(archive);
  for (const auto &recording : recordings_)
    recording->archive(archive);
}

void Recorder::open_files(const std::optional<output::Position> &resumed) {
  for (const auto &recording : recordings_)
    recording->open_files(resumed);
}

void Recorder::record(const GlobalIndex step, const double time, const double dt, const bool is_last) {
  const measures::Snapshot snapshot = setup_.snapshot(step, time, dt, is_last);
  activation_.record(snapshot);
  if (camera_)
    camera_->record(snapshot);
  for (const auto &recording : recordings_)
    recording->record(snapshot);
}

bool Recorder::activation_is_complete(const GlobalIndex n_steps, const double time) const {
  if (n_steps == 0 || n_steps % 10 != 0 || activation_.activated_fraction() < 1)
    return false;
  // The steepest step is known only once the last upstroke is over.
  constexpr double upstroke = 2e-3;
  return settings_.activation.method == measures::ActivationSettings::Method::threshold ||
         time > activation_.latest_time() + upstroke;
}

void Recorder::flush() {
  for (const auto &recording : recordings_)
    recording->finish();
}

void Recorder::finish(output::Summary &summary) {
  summary.activated_fraction = activation_.activated_fraction();
  summary.latest_activation_time = activation_.latest_time();
  const std::vector<double> times = activation_.times_at(setup_.probes());
  for (std::size_t probe = 0; probe < times.size(); ++probe)
    summary.probes.push_back({settings_.output.probes[probe], times[probe]});

  output::Exhibits exhibits;
  try {
    flush();
    if (settings_.activation.enable_output)
      output::write_fields(setup_.space(), directory_ / settings_.activation.filename,
                           {{"activation_time", activation_.times()}}, settings_.output.formats());
    for (const auto &recording : recordings_)
      recording->conclude(summary, exhibits);
  } catch (const Error &) {
    hand_to_report(std::move(exhibits));
    throw;
  }
  hand_to_report(std::move(exhibits));
}

void Recorder::hand_to_report(output::Exhibits exhibits) {
  if (!camera_)
    return;
  std::vector<double> times = activation_.times();
  std::replace(times.begin(), times.end(), measures::never, static_cast<double>(NAN));
  exhibits.maps.insert(exhibits.maps.begin(), {{"Activation time", "ms", 1e3}, std::move(times)});
  camera_->add_to(*report_, exhibits.maps);
  report_->charts = std::move(exhibits.charts);
}

} // namespace tawara
