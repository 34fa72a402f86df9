#include "beat_results.h"

#include <fmt/core.h>

#include <algorithm>

#include "tawara/base/csv.h"
#include "tawara/base/log.h"
#include "tawara/output/fields.h"

namespace tawara {
namespace {

using measures::Beat;
using measures::never;
using Rules = measures::BeatTracker::Rules;

/// One number of a beat, under its name in every file.
struct Property {
  std::string name;
  output::Exhibits::Quantity shown; ///< Without a name if the report has no map of it.
  std::function<double(const Beat &)> of;
};

std::string apd_name(const double percentage) { return fmt::format("apd{}", percentage); }
output::Exhibits::Quantity apd_shown(const double percentage) { return {fmt::format("APD{}", percentage), "ms", 1e3}; }

std::vector<Property> properties(const Rules &rules) {
  const bool in_volts = rules.scale == PotentialScale();
  std::vector<Property> list{{"activation_time", {"Activation time", "ms", 1e3}, &Beat::activation}};
  for (std::size_t k = 0; k < rules.percentages.size(); ++k) {
    const double percentage = rules.percentages[k];
    const bool is_largest = k + 1 == rules.percentages.size();
    list.push_back({apd_name(percentage), apd_shown(percentage), [k](const Beat &beat) { return beat.duration(k); }});
    list.push_back({fmt::format("repolarisation_time{}", percentage),
                    {is_largest ? "Repolarisation time" : "", "ms", 1e3},
                    [k](const Beat &beat) { return beat.repolarisations[k]; }});
  }
  list.push_back({"peak", {"Peak", in_volts ? "mV" : "", in_volts ? 1e3 : 1}, &Beat::peak});
  list.push_back({"max_slope", {"Largest slope", in_volts ? "V/s" : "1/s"}, &Beat::steepest});
  list.push_back({"cycle_length", {"Cycle length", "ms", 1e3}, &Beat::cycle_length});
  list.push_back({"diastolic_interval", {}, &Beat::diastolic_interval});
  return list;
}

const output::Exhibits::Quantity speed_shown{"Conduction velocity", "m/s"};

/// Tissue under a stimulus fires almost at once, and its speeds would take up the whole of a colour bar.
void drop_outliers(MPI_Comm comm, std::vector<double> &speeds) {
  double count = 0, slowness = 0;
  for (const double speed : speeds)
    if (speed != never) {
      count += 1;
      slowness += 1 / speed;
    }
  count = mpi::sum(comm, count);
  slowness = mpi::sum(comm, slowness);
  const auto is_outlier = [&](const double speed) { return speed * slowness > 3 * count; };
  std::replace_if(speeds.begin(), speeds.end(), is_outlier, never);
}

/// With `suffix`, which ends their names, the maps also go to the report.
void write_maps(const BeatResults &results, const std::string &stem, const std::function<Beat(Index)> &beat_at,
                const int smoothing, const std::optional<std::string> &suffix, const std::vector<double> &counts = {}) {
  const fem::Space &space = results.space;
  const std::vector<Property> list = properties(results.rules);
  std::vector<std::vector<double>> maps(list.size());
  std::vector<double> fronts, speeds, components;
  for (Index node = 0; node < space.n_owned(); ++node) {
    const Beat beat = beat_at(node);
    for (std::size_t k = 0; k < list.size(); ++k)
      maps[k].push_back(list[k].of(beat));
    fronts.push_back(beat.front);
  }
  for (const Point &velocity : measures::conduction_velocities(space, results.conducts, fronts, smoothing)) {
    speeds.push_back(norm(velocity) > 0 ? norm(velocity) : never);
    components.insert(components.end(), velocity.begin(), velocity.end());
  }

  std::vector<output::NodalField> fields{{"velocity", components, 3}, {"speed", speeds}};
  for (std::size_t k = 0; k < list.size(); ++k)
    fields.push_back({list[k].name, maps[k]});
  if (mpi::any(space.comm(), !counts.empty()))
    fields.push_back({"beats", counts});
  output::write_fields(space, results.directory / stem, fields, results.formats);
  if (!suffix)
    return;

  const auto offer = [&](output::Exhibits::Quantity quantity, std::vector<double> &values) {
    const bool has_values = std::any_of(values.begin(), values.end(), [](const double x) { return x != never; });
    if (quantity.name.empty() || !mpi::any(space.comm(), has_values))
      return;
    quantity.name += *suffix;
    std::replace(values.begin(), values.end(), never, std::nan(""));
    results.exhibits.maps.push_back({std::move(quantity), std::move(values)});
  };
  // The report has the activation map of a single beat already.
  for (std::size_t k = suffix->empty() ? 1 : 0; k < list.size(); ++k)
    offer(list[k].shown, maps[k]);
  drop_outliers(space.comm(), speeds);
  offer(speed_shown, speeds);
}

void write_table(MPI_Comm comm, const std::filesystem::path &file, const std::vector<std::string> &header,
                 const std::vector<std::vector<double>> &rows) {
  mpi::on_root(comm, [&] {
    CsvWriter writer(file, header);
    for (const std::vector<double> &row : rows)
      writer.row(row);
    writer.flush();
  });
}

} // namespace

void BeatResults::add_maps(const measures::BeatTracker &nodes, const int smoothing) const {
  std::vector<double> counts;
  int most = 0;
  for (Index node = 0; node < space.n_owned(); ++node) {
    counts.push_back(nodes.count(node));
    most = std::max(most, nodes.count(node));
  }
  most = mpi::max(space.comm(), most);

  measures::Waves waves(space, conducts, nodes);
  GlobalIndex n_maps = 0;
  while (n_maps < rules.kept) {
    const std::optional<std::vector<int>> wave = waves.next();
    if (!wave && n_maps > 0)
      break;
    const std::optional<std::string> suffix =
        n_maps == 0 ? std::optional<std::string>(most > 1 ? ", first beat" : "") : std::nullopt;
    write_maps(
        *this, fmt::format("beat_{}", ++n_maps),
        [&](const Index node) { return nodes.beat(node, wave ? (*wave)[node] : -1); }, smoothing, suffix);
  }
  if (most > 1)
    write_maps(
        *this, "beat_last", [&](const Index node) { return nodes.last_beat(node); }, smoothing, ", last beat", counts);
  if (most > rules.kept)
    log::note(fmt::format("Of {} beats, the first {} and the last have maps. Beat maps/Maximum beats sets how many do.",
                          most, rules.kept));
  summary.results.push_back({"beats/count", GlobalIndex{most}});
  summary.results.push_back({"beats/maps", n_maps});
}

void BeatResults::add_probes(const measures::ProbeBeats &probes) const {
  const std::vector<Property> list = properties(rules);
  const std::size_t largest = rules.percentages.size() - 1;
  std::vector<std::vector<double>> rows, restitution;
  bool has_speeds = false;
  for (std::size_t probe = 0; probe < summary.probes.size(); ++probe) {
    const std::vector<Beat> beats = probes.beats(probe);
    const std::vector<double> speeds = probes.speeds(probe);
    auto &results = summary.probes[probe].results;
    for (std::size_t k = 0; k <= largest; ++k)
      results.push_back({apd_name(rules.percentages[k]), beats.empty() ? never : beats[0].duration(k)});
    for (const Property &property : list) {
      std::vector<double> values(beats.size());
      std::transform(beats.begin(), beats.end(), values.begin(), property.of);
      results.push_back({"beats/" + property.name, values});
    }
    results.push_back({"beats/speed", speeds});

    for (std::size_t k = 0; k < beats.size(); ++k) {
      const Beat &beat = beats[k];
      std::vector<double> row{static_cast<double>(probe), static_cast<double>(k + 1)};
      if (beat.diastolic_interval != never && beat.duration(largest) != never) {
        restitution.push_back({row[0], row[1], beat.cycle_length, beat.diastolic_interval, beat.duration(largest),
                               speeds[k] == never ? std::nan("") : speeds[k]});
        has_speeds = has_speeds || speeds[k] != never;
      }
      for (const Property &property : list)
        row.push_back(property.of(beat));
      row.push_back(speeds[k]);
      rows.push_back(std::move(row));
    }
  }

  std::vector<std::string> header{"probe", "beat"};
  for (const Property &property : list)
    header.push_back(property.name);
  header.emplace_back("speed");
  write_table(space.comm(), directory / "beats.csv", header, rows);
  if (restitution.empty())
    return;

  const std::filesystem::path file = directory / "restitution.csv";
  const std::string apd = apd_name(rules.percentages[largest]);
  write_table(space.comm(), file, {"probe", "beat", "cycle_length", "diastolic_interval", apd, "speed"}, restitution);
  const auto offer = [&](const char *title, const output::Exhibits::Quantity &quantity, const std::string &column) {
    exhibits.charts.push_back({title,
                               file,
                               {"Diastolic interval", "ms", 1e3},
                               quantity,
                               "diastolic_interval",
                               {column},
                               output::Exhibits::Chart::Style::points});
  };
  offer("APD restitution at the probes", apd_shown(rules.percentages[largest]), apd);
  if (has_speeds)
    offer("Velocity restitution at the probes", speed_shown, "speed");
}

} // namespace tawara
