#include <fmt/core.h>

#include <algorithm>

#include "recording.h"
#include "simulation/network_view.h"
#include "simulation/plausibility.h"
#include "simulation/run_report.h"
#include "tawara/base/csv.h"
#include "tawara/measures/filename.h"
#include "tawara/measures/probes.h"
#include "tawara/output/fields.h"
#include "tawara/output/traces.h"

namespace tawara {
namespace {

/// Keeps in the network's group what an observer would keep in the tissue's.
class NetworkArchive final : public Archive {
public:
  explicit NetworkArchive(Archive &archive) : archive_(archive) {}

  bool is_loading() const override { return archive_.is_loading(); }
  void add_group(const std::string &, std::span<const Index>) override {
    throw std::logic_error("The network's nodes have one group.");
  }
  bool array(const std::string &name, const std::span<double> values) override {
    return archive_.array(moved(name), values);
  }
  bool array(const std::string &name, const std::span<float> values) override {
    return archive_.array(moved(name), values);
  }
  bool number(const std::string &name, double &value) override { return archive_.number("purkinje/" + name, value); }

private:
  static std::string moved(const std::string &name) { return NetworkView::group + name.substr(name.find('/')); }

  Archive &archive_;
};

/// The subsection "Purkinje network/Output".
struct Keys : Measure {
  explicit Keys(parameters::Section &keys) : section(keys) {
    keys.add("Filename", filename,
             "The start of the names of the network's series, activation map and probes' table. The keys of "
             "Electrophysiology/Output and Activation time say whether, when and how they are written.");
    keys.add("Probes", probes,
             "Points on the network, whose potential goes to <Filename>_probes.csv at every step, and whose activation "
             "times go to summary.json. Unit: m.");
  }

  std::string map_name() const { return filename + "_activation_time"; }
  std::string table_name() const { return filename + "_probes.csv"; }

  bool needs_tissue() const override { return false; }
  void check(const Settings &settings) const override;
  std::unique_ptr<Recording> start(const Settings &settings, const Setup &setup,
                                   const std::filesystem::path &directory) const override;

  const parameters::Section &section;
  std::string filename = "purkinje";
  std::vector<Point> probes;
};

/// The network's series, activation map, traces and film. With no tissue, it also serves the probes and the table of
/// "Output", and gives the summary its usual fields.
class NetworkRecording : public Recording {
public:
  NetworkRecording(const Keys &keys, const Settings &settings, const Setup &setup, std::filesystem::path directory)
      : keys_(keys),
        settings_(settings),
        setup_(setup),
        view_(*setup.network()),
        space_(view_.space()),
        directory_(std::move(directory)),
        probes_(measures::locate_probes(space_, keys.probes, keys.section.key("Probes"))),
        activation_(settings.activation, space_.comm(), std::vector<char>(space_.n_owned(), 1), {}) {}

  void illustrate(output::Report &report) override {
    report_ = &report;
    camera_.emplace(run_report::make_network_camera(settings_, setup_));
  }
  void archive(Archive &archive) override {
    NetworkArchive own(archive);
    activation_.archive(own);
  }
  void open_files(const std::optional<output::Position> &resumed) override;
  void record(const measures::Snapshot &of_run) override {
    const measures::Snapshot snapshot = view_.snapshot(of_run.step, of_run.time, of_run.dt, of_run.is_last);
    activation_.record(snapshot);
    if (camera_)
      camera_->record(snapshot);
    for (const auto &writer : writers_)
      writer->record(snapshot);
  }
  const measures::ActivationMap *activation() const override { return &activation_; }
  void finish() override {
    for (const auto &writer : writers_)
      writer->finish();
  }
  void conclude(output::Summary &summary, output::Exhibits &exhibits) override;

private:
  void add_results(output::Summary &summary) const;

  const Keys &keys_;
  const Settings &settings_;
  const Setup &setup_;
  const NetworkView &view_;
  const fem::Space &space_;
  std::filesystem::path directory_;
  std::vector<fem::PointSample> probes_;
  measures::ActivationMap activation_;
  std::vector<std::unique_ptr<measures::Observer>> writers_;
  std::vector<output::Exhibits::Chart> charts_;
  output::Report *report_ = nullptr;
  std::optional<output::Camera> camera_;
};

void NetworkRecording::open_files(const std::optional<output::Position> &resumed) {
  const output::Settings &output = settings_.output;
  const auto trace = [&](const std::vector<fem::PointSample> &probes, const std::string &name, const char *title) {
    if (probes.empty())
      return;
    writers_.push_back(std::make_unique<output::ProbeTraces>(space_.comm(), directory_ / name, probes, resumed));
    charts_.push_back({title, directory_ / name, {"Time", "ms", 1e3}, {"Potential", "mV", 1e3}});
  };
  if (!setup_.has_tissue())
    trace(setup_.probes(), "probes.csv", "Potential at the probes");
  trace(probes_, keys_.table_name(), "Potential in the Purkinje network");
  if (output.enable_output)
    writers_.push_back(std::make_unique<output::Series>(space_, directory_ / keys_.filename, output.save_every, resumed,
                                                        output.formats()));
  if (output.enable_csv && !setup_.has_tissue())
    writers_.push_back(std::make_unique<output::Statistics>(space_, directory_ / output.csv_filename,
                                                            std::vector{output::potential_group(space_)}, output.point,
                                                            1, resumed));
}

void NetworkRecording::add_results(output::Summary &summary) const {
  const auto add = [&](const std::string &name, auto value) {
    summary.results.push_back({"purkinje/" + name, std::move(value)});
  };
  add("nodes", space_.n_nodes);
  add("elements", space_.n_cells);
  add("activated_fraction", activation_.activated_fraction());
  add("latest_activation_time", tidy_time(activation_.latest_time()));
  add("longest_path", view_.longest_path());
  add("seconds", setup_.purkinje()->seconds());
  std::vector<double> times = activation_.times_at(probes_);
  std::ranges::transform(times, times.begin(), tidy_time);
  add("probe_activation_times", times);
}

void NetworkRecording::conclude(output::Summary &summary, output::Exhibits &exhibits) {
  add_results(summary);
  const std::vector<double> times = activation_.times();
  exhibits.charts.insert(exhibits.charts.end(), charts_.begin(), charts_.end());
  if (camera_) {
    std::vector<output::Exhibits::Map> maps{run_report::activation_map(times)};
    if (!setup_.has_tissue())
      maps.insert(maps.end(), exhibits.maps.begin(), exhibits.maps.end());
    const std::size_t n_bodies = report_->bodies.size();
    camera_->add_to(*report_, maps);
    if (report_->bodies.size() > n_bodies)
      report_->bodies.back().is_network = true;
    report_->network = {space_.n_nodes, activation_.activated_fraction(), activation_.latest_time(),
                        setup_.purkinje()->seconds(), !setup_.has_tissue()};
  }
  if (summary.status == output::Summary::Status::finished)
    plausibility::explain_network(settings_, setup_, activation_, summary);
  if (settings_.activation.enable_output)
    output::write_fields(space_, directory_ / keys_.map_name(),
                         {{"activation_time", times}, {"distance", view_.distances()}}, settings_.output.formats());
}

void Keys::check(const Settings &settings) const {
  if (!settings.purkinje.is_active()) {
    for (const parameters::Key *key : section.changed_keys())
      key->warn("This has no effect, since there is no Purkinje network.");
    return;
  }
  const parameters::Key &key = section.key("Filename");
  measures::check_filename(filename, key);
  std::vector<std::string> taken{settings.output.csv_filename};
  if (!network_is_alone(settings))
    taken.insert(taken.end(), {settings.output.filename, settings.activation.filename, settings.fibers.filename});
  for (const std::string &name : {filename, map_name(), table_name()})
    if (std::ranges::count(taken, name) > 0)
      key.fail(fmt::format("Another result is named \"{}\" too. Choose a different name for one of them.", name));
}

std::unique_ptr<Recording> Keys::start(const Settings &settings, const Setup &setup,
                                       const std::filesystem::path &directory) const {
  if (setup.network() == nullptr)
    return nullptr;
  return std::make_unique<NetworkRecording>(*this, settings, setup, directory);
}

} // namespace

std::unique_ptr<Measure> declare_network(parameters::Section &parent) {
  return std::make_unique<Keys>(parent.section("Purkinje network").section("Output"));
}

} // namespace tawara
