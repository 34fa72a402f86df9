#include "measurements.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/table.h"
#include "tawara/base/text.h"
#include "tawara/measures/activation.h"

namespace tawara::calibration {
namespace {

using Column = std::optional<std::size_t>;
using Units = std::map<std::string, double>;

const Units lengths{{"m", 1}, {"cm", 1e-2}, {"mm", 1e-3}, {"um", 1e-6}};
const Units durations{{"s", 1}, {"sec", 1}, {"ms", 1e-3}, {"msec", 1e-3}, {"us", 1e-6}};
const Units voltages{{"v", 1}, {"mv", 1e-3}, {"uv", 1e-6}};

/// A table, and what its columns mean.
class Sheet {
public:
  Sheet(const std::filesystem::path &file, const PotentialScale scale)
      : table(file), name_(file.string()), scale_(scale) {}

  /// Without a header, the column at `position`.
  Column find(const std::vector<std::string> &names, const std::size_t position) const {
    if (!table.has_header())
      return position < table.columns().size() ? Column(position) : std::nullopt;
    Column found;
    for (std::size_t k = 0; k < table.columns().size(); ++k)
      if (std::count(names.begin(), names.end(), table.columns()[k].name) > 0) {
        if (found)
          fail(fmt::format("columns {} and {} both give \"{}\". Remove one.", *found + 1, k + 1, names[0]));
        found = k;
      }
    return found;
  }

  /// What turns a column into SI units.
  double factor(const std::size_t column, const Units &units) const {
    const std::string &unit = table.columns()[column].unit;
    if (unit.empty())
      return 1;
    if (!units.contains(unit)) {
      std::string known;
      for (const auto &entry : units)
        known += (known.empty() ? "" : ", ") + entry.first;
      fail(fmt::format("the unit \"{}\" of column {} is none of: {}.", unit, column + 1, known));
    }
    return units.at(unit);
  }

  /// With no unit, it is as the program writes it.
  std::optional<double> potential(const Table::Row &row, const std::size_t column) const {
    std::optional<double> value = table.number_or_gap(row, column);
    if (value && !table.columns()[column].unit.empty())
      value = scale_.from_volts(*value * factor(column, voltages));
    if (value && std::abs(scale_.to_volts(*value)) > 1)
      table.fail(row.line, fmt::format("column {} holds a potential of {:g} V. If it is in mV, say so in the header, "
                                       "as in \"u_0 (mV)\".",
                                       column + 1, scale_.to_volts(*value)));
    return value;
  }

  [[noreturn]] void fail(const std::string &cause) const { throw InputError("{}: {}", name_, cause); }

  Table table;

private:
  std::string name_;
  PotentialScale scale_;
};

/// A row for each time, and a column for each probe.
Measurements read_probe_columns(const Sheet &sheet, const std::size_t time, const std::vector<Point> &probes) {
  std::vector<std::size_t> numbered, others;
  Measurements data{true, {}, {}};
  for (std::size_t k = 0; k < sheet.table.columns().size(); ++k) {
    const std::string &name = sheet.table.columns()[k].name;
    if (const auto probe = name.starts_with("u ") ? text::to_integer(name.substr(2)) : std::nullopt) {
      if (*probe < 0 || *probe >= std::ssize(probes))
        sheet.fail(fmt::format("column {} is of probe {}, but \"Output/Probes\" has {} points, numbered from 0.", k + 1,
                               *probe, probes.size()));
      numbered.push_back(k);
      data.points.push_back(probes[*probe]);
    } else if (k != time && !name.empty()) {
      others.push_back(k);
    }
  }
  if (numbered.empty()) {
    if (others.size() != probes.size())
      sheet.fail(
          fmt::format("activation times need the columns x, y and z. Traces need a column for each of the {} "
                      "points of \"Output/Probes\", and there are {}.",
                      probes.size(), others.size()));
    numbered = others;
    data.points = probes;
  }
  for (const Table::Row &row : sheet.table.rows())
    for (std::size_t point = 0; point < numbered.size(); ++point)
      if (const std::optional<double> potential = sheet.potential(row, numbered[point]))
        data.samples.push_back(
            {point, sheet.table.number(row, time) * sheet.factor(time, durations), *potential, row.line});
  return data;
}

/// Mapping systems export an amplitude beside each activation time. That is no trace: no point has a second row.
Column find_traces(const Sheet &sheet, const std::array<Column, 3> &axes, const std::size_t time) {
  const std::string &heading = sheet.table.columns()[time].name;
  if (heading != "time" && heading != "t")
    return std::nullopt;
  const Column potential = sheet.find({"potential", "u", "v", "vm", "voltage", "transmembrane potential"}, 4);
  if (!potential)
    return std::nullopt;
  std::set<std::array<double, 3>> points;
  for (const Table::Row &row : sheet.table.rows()) {
    Point point;
    for (int d = 0; d < 3; ++d)
      point[d] = axes[d] ? sheet.table.number(row, *axes[d]) : 0;
    if (!points.insert(point).second)
      return potential;
  }
  log::note(
      fmt::format("Each point has one row, so its time is taken as its activation time, and column {} is not used.",
                  *potential + 1));
  return std::nullopt;
}

/// A row for each point and time.
Measurements read_point_rows(const Sheet &sheet, const std::array<Column, 3> &axes, const std::size_t time,
                             const Bounds &bounds) {
  for (int d = 0; d < 3; ++d)
    if (!axes[d] && bounds.size()[d] > 0)
      sheet.fail(fmt::format("no column is named {}.", "xyz"[d]));
  const Column potential = find_traces(sheet, axes, time);
  Measurements data{potential.has_value(), {}, {}};
  std::map<std::array<double, 3>, std::size_t> numbers;
  std::vector<int> skipped;
  for (const Table::Row &row : sheet.table.rows()) {
    Point point = bounds.lower;
    for (int d = 0; d < 3; ++d)
      if (axes[d])
        point[d] = sheet.table.number(row, *axes[d]) * sheet.factor(*axes[d], lengths);
    const std::optional<double> when = sheet.table.number_or_gap(row, time);
    const std::optional<double> value = potential ? sheet.potential(row, *potential) : 0.;
    const double seconds = when.value_or(0) * sheet.factor(time, durations);
    if (!when || !value || (!potential && *when == measures::never)) {
      skipped.push_back(row.line);
      continue;
    }
    const auto [entry, is_new] = numbers.try_emplace(point, data.points.size());
    if (is_new)
      data.points.push_back(point);
    data.samples.push_back({entry->second, seconds, *value, row.line});
  }
  if (!skipped.empty())
    log::note(fmt::format("Rows with no value, or a time of -1, are left out: {}, from line {} on.", skipped.size(),
                          skipped[0]));
  return data;
}

} // namespace

Measurements read_measurements(const std::filesystem::path &file, const std::vector<Point> &probes,
                               const Bounds &bounds, const PotentialScale scale) {
  const Sheet sheet(file, scale);
  if (const std::size_t width = sheet.table.columns().size(); !sheet.table.has_header() && width != 4)
    sheet.fail(
        fmt::format("a table with no header must have the four columns x, y, z and time, and this has {}. "
                    "Add a header.",
                    width));
  const Column time = sheet.find({"time", "t", "activation time", "activationtime", "activation", "lat", "at"}, 3);
  if (!time)
    sheet.fail("no column is named \"time\". The header should be like \"x (mm), y (mm), z (mm), time (ms)\".");
  const std::array axes{sheet.find({"x", "points:0"}, 0), sheet.find({"y", "points:1"}, 1),
                        sheet.find({"z", "points:2"}, 2)};
  Measurements data = axes[0] || axes[1] || axes[2] ? read_point_rows(sheet, axes, *time, bounds)
                                                    : read_probe_columns(sheet, *time, probes);
  if (data.samples.empty())
    sheet.fail("no row has a value.");
  if (data.are_traces)
    std::stable_sort(data.samples.begin(), data.samples.end(),
                     [](const auto &a, const auto &b) { return a.time < b.time; });
  return data;
}

Measurements upstrokes(const Measurements &traces, const double level) {
  Measurements times;
  std::vector<const Measurements::Sample *> latest(traces.points.size());
  std::vector<char> is_done(traces.points.size());
  for (const Measurements::Sample &now : traces.samples) {
    const Measurements::Sample *before = latest[now.point];
    latest[now.point] = &now;
    if (is_done[now.point] != 0 || before == nullptr || before->potential >= level || now.potential < level)
      continue;
    is_done[now.point] = 1;
    const double share = (level - before->potential) / (now.potential - before->potential);
    times.samples.push_back({times.points.size(), before->time + share * (now.time - before->time), 0, now.line});
    times.points.push_back(traces.points[now.point]);
  }
  return times;
}

} // namespace tawara::calibration
