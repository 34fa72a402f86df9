#include "tawara/measures/ecg.h"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "recording.h"
#include "simulation/setup.h"
#include "tawara/base/log.h"
#include "tawara/output/traces.h"

namespace tawara {
namespace {

using measures::standard_electrodes;

/// Times are the same if they differ by less than this many time steps.
constexpr double slack = 1e-4;

/// A file whose columns are combinations of the electrodes' potentials.
struct Table {
  output::Exhibits::Chart chart;
  std::vector<output::ReducedCsv::Column> columns{};
  std::vector<std::vector<std::pair<std::size_t, double>>> terms{}; ///< Of each column: electrodes and their factors.
  std::unique_ptr<output::ReducedCsv> file{};
};

Table make_table(const std::string &title, const std::filesystem::path &file,
                 const output::Exhibits::Chart::Style style) {
  Table table{{title, file, {"Time", "ms", 1e3}, {"Potential", "mV", 1e3}}};
  table.chart.style = style;
  return table;
}

/// It has no state of its own: each row follows from the step in which its time lies.
class Ecg : public Recording {
public:
  Ecg(const Settings &settings, const Setup &setup, measures::Electrodes electrodes, std::vector<Table> tables,
      const double interval)
      : comm_(setup.space().comm()),
        electrodes_(std::move(electrodes)),
        tables_(std::move(tables)),
        to_volts_(setup.volumes().scale().factor),
        interval_(interval),
        rounding_(slack * settings.scheme.dt) {}

  void open_files(const std::optional<output::Position> &resumed) override {
    for (Table &table : tables_)
      table.file =
          std::make_unique<output::ReducedCsv>(comm_, table.chart.file, table.columns, CsvStyle::plain, resumed);
  }
  void record(const measures::Snapshot &snapshot) override;
  void finish() override {
    for (const Table &table : tables_)
      table.file->flush();
  }
  void conclude(output::Summary &, output::Exhibits &exhibits) override {
    for (const Table &table : tables_)
      exhibits.charts.push_back(table.chart);
  }

private:
  void add_rows(double time, const std::vector<double> &potentials);

  MPI_Comm comm_;
  measures::Electrodes electrodes_;
  std::vector<Table> tables_;
  double to_volts_, interval_, rounding_;
};

void Ecg::record(const measures::Snapshot &snapshot) {
  if (interval_ == 0 || snapshot.dt == 0) {
    add_rows(snapshot.time, electrodes_.local_parts(snapshot.potential));
    return;
  }
  const auto samples_until = [&](const double time) {
    return static_cast<GlobalIndex>(std::floor((time + rounding_) / interval_));
  };
  std::vector<double> at_end, change;
  for (GlobalIndex k = samples_until(snapshot.time - snapshot.dt) + 1; k <= samples_until(snapshot.time); ++k) {
    if (at_end.empty())
      at_end = electrodes_.local_parts(snapshot.potential);
    const double time = static_cast<double>(k) * interval_;
    if (snapshot.time - time <= rounding_) {
      add_rows(snapshot.time, at_end);
      continue;
    }
    if (change.empty())
      change = electrodes_.local_parts(snapshot.change);
    std::vector<double> between = at_end;
    for (std::size_t electrode = 0; electrode < between.size(); ++electrode)
      between[electrode] -= (snapshot.time - time) / snapshot.dt * change[electrode];
    add_rows(time, between);
  }
}

void Ecg::add_rows(const double time, const std::vector<double> &potentials) {
  for (const Table &table : tables_) {
    std::vector<double> row(table.columns.size());
    for (std::size_t column = 0; column < row.size(); ++column)
      for (const auto &[electrode, factor] : table.terms[column])
        row[column] += to_volts_ * factor * potentials[electrode];
    table.file->add(time, row);
  }
}

class Keys : public Measure {
public:
  explicit Keys(parameters::Section &keys);

  void check(const Settings &settings) const override;
  std::unique_ptr<Recording> start(const Settings &settings, const Setup &setup,
                                   const std::filesystem::path &directory) const override;

private:
  const parameters::Key &named_key(const std::size_t electrode) const {
    return keys_.section("Twelve leads").key(standard_electrodes[electrode]);
  }
  /// Those whose electrodes are all given.
  std::vector<measures::Lead> possible_leads() const;
  void check_named_electrodes() const;

  const parameters::Section &keys_;
  std::vector<Point> points_;
  std::array<std::vector<Point>, standard_electrodes.size()> named_; ///< Each has one point or none.
  double bath_conductivity_ = 0.2, interval_ = 0;
};

Keys::Keys(parameters::Section &keys) : keys_(keys) {
  keys.add("Electrodes", points_,
           "Points in an unbounded conductor around the tissue. Their potentials go to ecg.csv, in V. Unit: m.");
  keys.add("Bath conductivity", bath_conductivity_,
           "Of that conductor. The potentials are inversely proportional to it. Unit: S/m.")
      .above(0);
  keys.add(
          "Sampling interval", interval_,
          "Rows are for the multiples of this time, interpolated between steps. 0 means a row for every step. Unit: s.")
      .at_least(0);
  const std::array limbs{"right arm", "left arm", "left leg"};
  for (std::size_t k = 0; k < named_.size(); ++k)
    keys.section("Twelve leads")
        .add(standard_electrodes[k], named_[k],
             fmt::format("The place of this electrode of the {}. The leads go to ecg_leads.csv, in V. Unit: m.",
                         k < limbs.size() ? limbs[k] : "chest"))
        .level(parameters::Level::full);
}

std::vector<measures::Lead> Keys::possible_leads() const {
  std::vector<measures::Lead> leads = measures::standard_leads();
  for (std::size_t k = 0; k < named_.size(); ++k)
    if (named_[k].empty())
      std::erase_if(leads, [k](const measures::Lead &lead) { return lead.factors[k] != 0; });
  return leads;
}

void Keys::check_named_electrodes() const {
  std::vector<std::string> missing_limbs;
  for (std::size_t k = 0; k < measures::n_limb_electrodes; ++k)
    if (named_[k].empty())
      missing_limbs.emplace_back(standard_electrodes[k]);
  for (std::size_t k = 0; k < named_.size(); ++k) {
    if (named_[k].size() > 1)
      named_key(k).fail("Give one point. Further electrodes belong in ECG / Electrodes.");
    const std::size_t may_miss = k < measures::n_limb_electrodes ? 1 : 0;
    if (!named_[k].empty() && missing_limbs.size() > may_miss)
      named_key(k).fail(
          fmt::format("This electrode is in no lead without {}. A limb lead needs two of RA, LA and LL, "
                      "and a chest lead all three. For a potential by itself, use ECG / Electrodes.",
                      fmt::join(missing_limbs, " and ")));
  }
}

void Keys::check(const Settings &settings) const {
  check_named_electrodes();
  if (points_.empty() && possible_leads().empty()) {
    for (const parameters::Key *key : keys_.changed_keys())
      key->warn("This has no effect, since no electrode is given.");
  } else if (interval_ > 0 && interval_ < (1 - slack) * settings.scheme.dt) {
    keys_.key("Sampling interval")
        .fail(fmt::format("This is shorter than the Time step, {:g} s. Give 0 for a row at every step.",
                          settings.scheme.dt));
  }
}

/// Each point has the key that gave it. A key gets one warning of each kind. Collective.
void check_places(const Setup &setup, const std::vector<Point> &points,
                  const std::vector<const parameters::Key *> &keys) {
  constexpr double beyond_any_body = 3; // m
  const double radius = measures::Electrodes::radius(setup.space());
  const std::vector<fem::PointSample> nearest = fem::locate(setup.space(), points, setup.volumes().extent());
  const parameters::Key *touching = nullptr, *distant = nullptr;
  for (std::size_t k = 0; k < points.size(); ++k) {
    if (nearest[k].distance < radius && std::exchange(touching, keys[k]) != keys[k])
      keys[k]->warn(
          fmt::format("The electrode at {} touches the tissue or lies in it, where the ECG's formula is only "
                      "a rough guide. It gives the mean potential within {:.2g} mm.",
                      log::in_mm(points[k]), 1e3 * radius));
    if (nearest[k].distance > beyond_any_body && std::exchange(distant, keys[k]) != keys[k])
      keys[k]->warn(
          fmt::format("The electrode at {} is {:.3g} m from the tissue. Electrodes are in m, whatever the "
                      "mesh's Scaling factor.",
                      log::in_mm(points[k]), nearest[k].distance));
  }
}

std::unique_ptr<Recording> Keys::start(const Settings &settings, const Setup &setup,
                                       const std::filesystem::path &directory) const {
  using Style = output::Exhibits::Chart::Style;
  std::vector<Point> points = points_;
  std::vector<const parameters::Key *> keys(points.size(), &keys_.key("Electrodes"));
  std::vector<Table> tables;
  if (!points.empty())
    tables.push_back(make_table("Electrodes", directory / "ecg.csv", Style::lines));
  for (std::size_t k = 0; k < points.size(); ++k) {
    tables.back().columns.push_back({fmt::format("phi_{}", k)});
    tables.back().terms.push_back({{k, 1.}});
  }

  if (const std::vector<measures::Lead> leads = possible_leads(); !leads.empty()) {
    Table &table = tables.emplace_back(make_table("ECG leads", directory / "ecg_leads.csv", Style::panels));
    for (const measures::Lead &lead : leads)
      table.columns.push_back({lead.name});
    table.terms.resize(leads.size());
    for (std::size_t k = 0; k < named_.size(); ++k) {
      if (named_[k].empty())
        continue;
      for (std::size_t lead = 0; lead < leads.size(); ++lead)
        table.terms[lead].emplace_back(points.size(), leads[lead].factors[k]);
      points.push_back(named_[k].front());
      keys.push_back(&named_key(k));
    }
  }
  if (tables.empty())
    return nullptr;

  check_places(setup, points, keys);
  const fem::TensorField intracellular =
      tissue::tensor_field(setup.space(), setup.volumes(), setup.fibers(), &tissue::Volume::dipole_strength);
  return std::make_unique<Ecg>(
      settings, setup,
      measures::Electrodes(setup.space(), setup.volumes().extent(), intracellular, bath_conductivity_, points),
      std::move(tables), interval_);
}

} // namespace

std::unique_ptr<Measure> declare_ecg(parameters::Section &parent) {
  return std::make_unique<Keys>(parent.section("ECG"));
}

} // namespace tawara
