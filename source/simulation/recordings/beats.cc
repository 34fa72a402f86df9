#include "beat_results.h"
#include "conducting_cells.h"
#include "tawara/base/log.h"

namespace tawara {
namespace {

/// The beats at the nodes and at the probes.
class Beats : public Recording {
public:
  Beats(measures::BeatTracker::Rules rules, const int smoothing, const Settings &settings, const Setup &setup,
        std::filesystem::path directory)
      : rules_(std::move(rules)),
        smoothing_(smoothing),
        settings_(settings),
        space_(setup.space()),
        directory_(std::move(directory)),
        conducts_(conducting_cells(setup)),
        nodes_(rules_, setup.conducting_nodes()) {
    if (!setup.probes().empty())
      probes_.emplace(space_, conducts_, setup.probes(), rules_);
  }

  void record(const measures::Snapshot &snapshot) override {
    nodes_.record(snapshot);
    if (probes_)
      probes_->record(snapshot);
  }
  void finish() override {
    if (probes_)
      probes_->finish();
  }
  void archive(Archive &archive) override {
    if (!nodes_.archive(archive, "tissue/beats", space_.comm()))
      log::note("The beat maps start afresh, since the checkpoint has none with these settings.");
    if (probes_ && !probes_->archive(archive, settings_.output.probes))
      log::note("The beats at the probes start afresh, since the checkpoint has none with these points and settings.");
  }
  void conclude(output::Summary &summary, output::Exhibits &exhibits) override {
    const BeatResults results{space_, conducts_, rules_, directory_, settings_.output.formats(), summary, exhibits};
    if (probes_)
      results.add_probes(*probes_);
    results.add_maps(nodes_, smoothing_);
  }

private:
  measures::BeatTracker::Rules rules_;
  int smoothing_;
  const Settings &settings_;
  const fem::Space &space_;
  std::filesystem::path directory_;
  fem::CellWeight conducts_;
  measures::BeatTracker nodes_;
  std::optional<measures::ProbeBeats> probes_;
};

class Keys : public Measure {
public:
  explicit Keys(parameters::Section &parent)
      : durations_(parent.section("Action potential duration")), maps_(parent.section("Beat maps")) {
    durations_
        .add("Percentages", percentages_,
             "Such as 50, 90: the APD runs from activation until the potential has fallen by so much of the way from "
             "its peak to rest. Any value switches on the Beat maps, and gives each probe in summary.json its apd50, "
             "apd90 and so on. Unit: %.")
        .above(0)
        .at_most(100);
    maps_.add("Active", active_,
              "Writes maps of activation, repolarisation, APD, peak, largest slope, cycle length and conduction "
              "velocity for each beat, and tables of the beats at the probes. Without Percentages the APD is APD90.");
    maps_
        .add("Maximum beats", kept_,
             "How many beats get maps, besides the last one. Each takes about 70 bytes a node once it has happened. "
             "Probes record every beat.")
        .at_least(1);
    maps_
        .add("Velocity smoothing", smoothing_,
             "The layers of cells, beyond those that touch a node, over which its velocity is averaged.")
        .at_least(0)
        .at_most(100)
        .level(parameters::Level::full);
  }

  bool needs_tissue() const override { return false; }

  void check(const Settings &settings) const override {
    if (!is_on())
      for (const parameters::Key *key : maps_.changed_keys())
        key->warn("this has no effect, since Active is false.");
    if (percentages_.empty())
      return;
    const parameters::Key &key = durations_.key("Percentages");
    if (*std::max_element(percentages_.begin(), percentages_.end()) < 1)
      key.warn("these are percentages, not fractions: APD90 is 90.");
    if (settings.scheme.stop_when_activated)
      key.warn("the run will end before the tissue repolarises, since Stop at complete activation is true.");
  }

  std::unique_ptr<Recording> start(const Settings &settings, const Setup &setup,
                                   const std::filesystem::path &directory) const override {
    if (!is_on())
      return nullptr;
    std::vector<double> percentages = percentages_.empty() ? std::vector{90.0} : percentages_;
    std::sort(percentages.begin(), percentages.end());
    percentages.erase(std::unique(percentages.begin(), percentages.end()), percentages.end());
    return std::make_unique<Beats>(
        measures::BeatTracker::Rules{settings.activation.method, settings.activation.threshold, percentages,
                                     setup.scale(), kept_},
        smoothing_, settings, setup, directory);
  }

private:
  bool is_on() const { return active_ || !percentages_.empty(); }

  parameters::Section &durations_, &maps_;
  std::vector<double> percentages_;
  bool active_ = false;
  int kept_ = 10, smoothing_ = 6;
};

} // namespace

std::unique_ptr<Measure> declare_beats(parameters::Section &parent) { return std::make_unique<Keys>(parent); }

} // namespace tawara
