#include "tawara/measures/singularities.h"

#include <cmath>

#include "conducting_cells.h"
#include "recording.h"
#include "tawara/base/csv.h"

namespace tawara {
namespace {

struct Options {
  bool active = false;
  double interval = 5e-3, level = -0.04;
};

/// Samples the potential at intervals, and lists the tips of spirals from each two samples in a row.
class Singularities : public Recording {
public:
  Singularities(const Options &options, const Setup &setup, const std::filesystem::path &directory)
      : space_(setup.space()),
        file_(directory / "phase_singularities.csv"),
        interval_(options.interval),
        level_(setup.volumes().scale().from_volts(options.level)),
        conducting_(setup.conducting_nodes()),
        finder_(space_, conducting_cells(setup)),
        now_(space_.points.size()),
        before_(now_.size()) {}

  bool has_surface() const { return finder_.has_surface(); }

  void open_files(const std::optional<output::Position> &resumed) override {
    mpi::on_root(space_.comm(), [&] {
      writer_.emplace(file_, std::vector<std::string>{"t", "x", "y", "z", "chirality"}, CsvStyle::plain,
                      resumed ? std::optional(resumed->time) : std::nullopt);
    });
  }

  void record(const measures::Snapshot &snapshot) override {
    if (n_samples_ > 0 && snapshot.time - sample_time_ < interval_ - 1e-3 * snapshot.dt)
      return;
    sample_time_ = snapshot.time;
    now_.swap(before_);
    for (Index node = 0; node < space_.n_owned(); ++node)
      now_[node] = snapshot.potential[node] - level_;
    space_.halo.update(now_);
    if (++n_samples_ < 2)
      return;
    const std::vector<measures::Singularity> found = finder_.find(now_, before_);
    n_latest_ = static_cast<GlobalIndex>(found.size());
    n_most_ = std::max(n_most_, n_latest_);
    if (!found.empty())
      mpi::on_root(space_.comm(), [&] {
        for (const auto &[at, chirality] : found)
          writer_->row(std::array{snapshot.time, at[0], at[1], at[2], static_cast<double>(chirality)});
      });
  }

  void finish() override {
    mpi::on_root(space_.comm(), [&] { writer_->sync(); });
  }

  void archive(Archive &archive) override {
    double level = level_;
    if (!archive.number("singularities/level", level) || level != level_)
      return;
    archive.number("singularities/sample_time", sample_time_);
    archive.integer("singularities/samples", n_samples_);
    archive.integer("singularities/latest", n_latest_);
    archive.integer("singularities/most", n_most_);
    archive.array("tissue/singularities/now", std::span(now_));
    archive.array("tissue/singularities/before", std::span(before_));
    space_.halo.update(now_);
  }

  void conclude(output::Summary &summary, output::Exhibits &exhibits) override {
    summary.results.push_back({"phase_singularities/final", n_latest_});
    summary.results.push_back({"phase_singularities/most", n_most_});
    if (n_most_ == 0)
      return;
    std::vector<double> phases(space_.n_owned());
    for (Index node = 0; node < space_.n_owned(); ++node)
      phases[node] = conducting_[node] != 0 ? std::atan2(before_[node], now_[node]) : std::nan("");
    exhibits.maps.push_back({{"Phase at the end", "rad"}, std::move(phases), true});
    const Point size = space_.bounds.size(); // The chart looks along the thinnest axis.
    const std::string across = size[0] < std::min(size[1], size[2]) ? "y" : "x";
    const std::string up = size[2] <= std::min(size[0], size[1]) ? "y" : "z";
    exhibits.charts.push_back({"Paths of the phase singularities",
                               file_,
                               {across, "mm", 1e3},
                               {up, "mm", 1e3},
                               across,
                               {up},
                               output::Exhibits::Chart::Style::points});
  }

private:
  const fem::Space &space_;
  std::filesystem::path file_;
  double interval_, level_;
  std::vector<char> conducting_;
  measures::SingularityFinder finder_;
  std::optional<CsvWriter> writer_;  ///< On rank 0.
  std::vector<double> now_, before_; ///< The latest two samples, less the level.
  double sample_time_ = 0;
  GlobalIndex n_samples_ = 0, n_latest_ = 0, n_most_ = 0;
};

class Keys : public Measure {
public:
  explicit Keys(parameters::Section &parent) : keys_(parent.section("Phase singularities")) {
    keys_.add("Active", options_.active,
              "Lists the tips of spiral waves, on a surface or on the boundary of a volume, in "
              "phase_singularities.csv.");
    keys_.add("Interval", options_.interval, "Between searches, and the delay that defines the phase. Unit: s.")
        .above(0);
    keys_
        .add("Level", options_.level,
             "A tip is where the potential is at this level in two searches in a row. A dimensionless model is "
             "compared through its map to volts. Unit: V.")
        .at_least(-0.1)
        .at_most(0.1)
        .level(parameters::Level::full);
  }

  void check(const Settings &) const override {
    constexpr double longest_useful = 0.05;
    if (!options_.active)
      for (const parameters::Key *key : keys_.changed_keys())
        key->warn("this has no effect, since Active is false.");
    else if (options_.interval > longest_useful)
      keys_.key("Interval").warn("tips are found reliably only if this is a small part of a turn. It is in seconds.");
  }

  std::unique_ptr<Recording> start(const Settings &, const Setup &setup,
                                   const std::filesystem::path &directory) const override {
    if (!options_.active)
      return nullptr;
    auto recording = std::make_unique<Singularities>(options_, setup, directory);
    if (!recording->has_surface())
      keys_.key("Active").fail("a cable has no phase singularities. Use a surface or a volume, or switch this off.");
    return recording;
  }

private:
  parameters::Section &keys_;
  Options options_;
};

} // namespace

std::unique_ptr<Measure> declare_singularities(parameters::Section &parent) { return std::make_unique<Keys>(parent); }

} // namespace tawara
