#include "ecg_tables.h"

#include <cmath>

#include "tawara/output/traces.h"

namespace tawara::ecg {
namespace {

/// It has no state of its own: each row follows from the step in which its time lies.
class Ecg : public Recording {
public:
  Ecg(const Settings &settings, const Setup &setup, Sensors sensors, std::vector<Table> tables, const double interval)
      : comm_(setup.space().comm()),
        sensors_(std::move(sensors)),
        tables_(std::move(tables)),
        interval_(interval),
        rounding_(slack * settings.scheme.dt) {}

  void open_files(const std::optional<output::Position> &resumed) override {
    for (const Table &table : tables_) {
      std::vector<output::ReducedCsv::Column> columns;
      for (const Signal &signal : table.signals)
        columns.push_back({signal.name});
      files_.push_back(std::make_unique<output::ReducedCsv>(comm_, table.file, columns, CsvStyle::plain, resumed));
    }
  }
  void record(const measures::Snapshot &snapshot) override;
  void finish() override {
    for (const auto &file : files_)
      file->flush();
  }
  void conclude(output::Summary &, output::Exhibits &exhibits) override {
    for (const Table &table : tables_)
      exhibits.charts.push_back(
          {table.title, table.file, {"Time", "ms", 1e3}, {"Potential", "mV", 1e3}, "t", {}, table.style});
  }

private:
  void add_rows(double time, const std::vector<double> &potentials);

  MPI_Comm comm_;
  Sensors sensors_;
  std::vector<Table> tables_;
  std::vector<std::unique_ptr<output::ReducedCsv>> files_; ///< One for each table.
  double interval_, rounding_;
};

void Ecg::record(const measures::Snapshot &snapshot) {
  if (interval_ == 0 || snapshot.dt == 0) {
    add_rows(snapshot.time, sensors_.values(snapshot));
    return;
  }
  const auto samples_until = [&](const double time) {
    return static_cast<GlobalIndex>(std::floor((time + rounding_) / interval_));
  };
  std::vector<double> at_end, change;
  for (GlobalIndex k = samples_until(snapshot.time - snapshot.dt) + 1; k <= samples_until(snapshot.time); ++k) {
    if (at_end.empty())
      at_end = sensors_.values(snapshot);
    const double time = static_cast<double>(k) * interval_;
    if (snapshot.time - time <= rounding_) {
      add_rows(snapshot.time, at_end);
      continue;
    }
    if (change.empty())
      change = sensors_.changes(snapshot);
    std::vector<double> between = at_end;
    for (std::size_t electrode = 0; electrode < between.size(); ++electrode)
      between[electrode] -= (snapshot.time - time) / snapshot.dt * change[electrode];
    add_rows(time, between);
  }
}

void Ecg::add_rows(const double time, const std::vector<double> &potentials) {
  for (std::size_t k = 0; k < tables_.size(); ++k) {
    std::vector<double> row;
    for (const Signal &signal : tables_[k].signals) {
      double &value = row.emplace_back();
      for (const auto &[electrode, factor] : signal.terms)
        value += factor * potentials[electrode];
    }
    files_[k]->add(time, row);
  }
}

} // namespace

std::unique_ptr<Recording> record(const Settings &settings, const Setup &setup, Sensors sensors,
                                  std::vector<Table> tables, const double interval) {
  return std::make_unique<Ecg>(settings, setup, std::move(sensors), std::move(tables), interval);
}

} // namespace tawara::ecg
