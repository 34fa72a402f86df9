#include "findings.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/base/version.h"

namespace tawara::convergence {
namespace {

using Json = nlohmann::ordered_json;
using Regime = Analysis::Regime;

std::string figure(const double value) { return std::isnan(value) ? "-" : fmt::format("{:.3g}", value); }
std::string fixed(const double value, const int decimals) {
  return std::isnan(value) ? "-" : fmt::format("{:.{}f}", value, decimals);
}

const Point &position(const Findings &findings, const std::size_t place) {
  const std::size_t n = findings.estimate.n_points;
  return place < n ? findings.sampling.points[place] : findings.probes[place - n];
}
double own_time(const Findings &findings, const std::size_t place) {
  return findings.series.front().runs.front().activation[place];
}
std::size_t count(const std::vector<char> &flags) { return std::count(flags.begin(), flags.end(), 1); }

std::string verdict(const Series &series, const Analysis &analysis) {
  const std::string order = fixed(analysis.rows.back().activation_order, 2);
  switch (analysis.regime) {
    case Regime::asymptotic:
      return fmt::format("The runs converge regularly, with order {}; the scheme's is {}.", order, series.formal_order);
    case Regime::irregular:
      return fmt::format(
          "The runs are not yet in the asymptotic range: the order is {} where the scheme's is {}, and successive\n"
          "changes have an alignment of {} out of 1. Do not quote this order. The safe figure has a wider margin.",
          order, series.formal_order, fixed(analysis.alignment, 2));
    case Regime::not_converging:
      return fmt::format("The changes hardly shrink, if at all (order {}).", order);
    case Regime::below_resolution:
      return fmt::format("The last change is below the {} ms that activation times resolve, so an order means nothing.",
                         figure(1e3 * series.resolution));
    case Regime::unknown:
      break;
  }
  return "No order can be observed: that takes three runs that activate. The safe figure has a wider margin.";
}

void print_series(const Series &series, const Analysis &analysis) {
  constexpr std::string_view format = "{:>9}{:>10}{:>12} |{:>10}{:>13}{:>7}{:>11} |{:>10}{:>7}";
  log::info(
      fmt::format("\n{:<31} | {:<39} | Potential", "In " + series.name + ", against the finest", "Activation time"));
  log::info(fmt::format(format, "h (mm)", "dt (ms)", "Nodes", "RMS (ms)", "Largest (ms)", "Order", "Unmatched",
                        "RMS (mV)", "Order"));
  for (std::size_t k = 0; k < series.runs.size(); ++k) {
    const Run &run = series.runs[k];
    const Analysis::Row &row = analysis.rows[k];
    const auto milli = [&](const double value) { return k + 1 < series.runs.size() ? figure(1e3 * value) : "-"; };
    log::info(fmt::format(format, figure(1e3 * run.spacing), figure(1e3 * run.dt), run.nodes, milli(row.activation.rms),
                          milli(row.activation.largest), fixed(row.activation_order, 2),
                          row.only_here + row.only_in_reference, milli(row.potential_rms),
                          fixed(row.potential_order, 2)));
  }
  log::info(verdict(series, analysis));
}

void print_probes(const Findings &findings) {
  constexpr std::string_view format = "{:>6}{:>12}{:>12}{:>11}  {}";
  const Estimate &estimate = findings.estimate;
  log::info('\n' + fmt::format(format, "Probe", "Yours (ms)", "Error (ms)", "Safe (ms)", "At"));
  for (std::size_t p = estimate.n_points; p < estimate.errors.size(); ++p)
    log::info(fmt::format(format, p - estimate.n_points, fixed(1e3 * own_time(findings, p), 3),
                          figure(1e3 * estimate.errors[p]), figure(1e3 * estimate.margins[p]),
                          log::in_mm(position(findings, p)) +
                              (estimate.is_disputed[p] != 0 ? ", which activates in only some runs" : "")));
}

void warn_of_doubts(const Findings &findings) {
  const Estimate &estimate = findings.estimate;
  Bounds disputed;
  for (std::size_t p = 0; p < estimate.is_disputed.size(); ++p)
    if (estimate.is_disputed[p] != 0)
      disputed.include(position(findings, p));
  if (count(estimate.is_disputed) > 0)
    log::warning(fmt::format(
        "{} of {} points activate in some runs and not in others, within {}. They are in no figure above, so the "
        "estimate is too low. Conduction that fails on one mesh and not on another calls for a finer one.",
        count(estimate.is_disputed), estimate.is_disputed.size(), log::in_mm(disputed)));
  if (count(estimate.is_compared) == 0)
    log::warning("No point activates in every run, so the error in activation time cannot be estimated.");
  for (std::size_t s = 0; s < findings.series.size(); ++s)
    if (estimate.analyses[s].regime == Regime::not_converging)
      log::warning(
          fmt::format("The runs do not converge in {} yet, so even the safe figure may be too low. Try more --levels.",
                      findings.series[s].name));
}

Json json_of(const Norms &norms) { return {{"rms", norms.rms}, {"largest", norms.largest}}; }

Json json_of(const Series &series, const Analysis &analysis) {
  constexpr std::array regimes{"asymptotic", "irregular", "not converging", "below resolution", "unknown"};
  Json runs = Json::array();
  for (std::size_t k = 0; k < series.runs.size(); ++k) {
    const Run &run = series.runs[k];
    const Analysis::Row &row = analysis.rows[k];
    runs.push_back({{"spacing", run.spacing},
                    {"time_step", run.dt},
                    {"nodes", run.nodes},
                    {"end_time", run.end_time},
                    {"seconds", run.seconds},
                    {"activation_difference", json_of(row.activation)},
                    {"activation_order", row.activation_order},
                    {"potential_differences", row.potential},
                    {"potential_order", row.potential_order},
                    {"activated_only_here", row.only_here},
                    {"activated_only_in_reference", row.only_in_reference}});
  }
  return {{"error", json_of(norms_of(analysis.errors))},
          {"safe_error", json_of(norms_of(analysis.margins))},
          {"regime", regimes[static_cast<int>(analysis.regime)]},
          {"activation_order", analysis.rows.back().activation_order},
          {"potential_order", analysis.rows.back().potential_order},
          {"formal_order", series.formal_order},
          {"order_used", analysis.order_used},
          {"alignment", analysis.alignment},
          {"runs", runs}};
}

std::string table_of(const Findings &findings) {
  const Estimate &estimate = findings.estimate;
  std::string table = "x,y,z,probe,activation_time,error,safe_error";
  for (const Series &series : findings.series)
    for (std::size_t k = 1; k < series.runs.size(); ++k)
      table += fmt::format(",{}_{}", series.name, k);
  const auto add = [&](const double value) { table += std::isnan(value) ? "," : fmt::format(",{:.9g}", value); };
  for (std::size_t p = 0; p < estimate.errors.size(); ++p) {
    const Point &point = position(findings, p);
    table += fmt::format("\n{:.9g},{:.9g},{:.9g},{}", point[0], point[1], point[2],
                         p < estimate.n_points ? "" : std::to_string(p - estimate.n_points));
    for (const double value : {own_time(findings, p), estimate.errors[p], estimate.margins[p]})
      add(value);
    for (const Series &series : findings.series)
      for (std::size_t k = 1; k < series.runs.size(); ++k)
        add(series.runs[k].activation[p]);
  }
  return table + '\n';
}

} // namespace

void print(const Findings &findings) {
  const Estimate &estimate = findings.estimate;
  for (std::size_t s = 0; s < findings.series.size(); ++s)
    print_series(findings.series[s], estimate.analyses[s]);
  if (!findings.probes.empty())
    print_probes(findings);

  if (count(estimate.is_compared) > 0) {
    constexpr std::string_view format = "{:<12}{:>10}{:>14}{:>19}";
    const auto print_row = [&](const std::string &name, const auto &part) {
      const Norms error = norms_of(part.errors);
      log::info(fmt::format(format, name, figure(1e3 * error.rms), figure(1e3 * error.largest),
                            figure(1e3 * norms_of(part.margins).largest)));
    };
    log::info('\n' + fmt::format(format, "Your error", "RMS (ms)", "Largest (ms)", "Safe largest (ms)"));
    for (std::size_t s = 0; s < findings.series.size(); ++s)
      print_row("In " + findings.series[s].name, estimate.analyses[s]);
    const bool is_whole = findings.series.size() > 1;
    if (is_whole)
      print_row("Together", estimate);
    log::info(fmt::format(
        "\nEstimate  {}ctivation times are off by up to about {} ms, at {} points. To be safe, allow {} ms.",
        is_whole ? "A" : "By the error in " + findings.series[0].name + " alone, a",
        figure(1e3 * norms_of(estimate.errors).largest), count(estimate.is_compared),
        figure(1e3 * norms_of(estimate.margins).largest)));
  }
  warn_of_doubts(findings);
}

void write(const Findings &findings, const std::filesystem::path &directory) {
  const Estimate &estimate = findings.estimate;
  Json json{{"version", version()},
            {"error", json_of(norms_of(estimate.errors))},
            {"safe_error", json_of(norms_of(estimate.margins))},
            {"points",
             {{"sampled", estimate.errors.size()},
              {"compared", count(estimate.is_compared)},
              {"unmatched", count(estimate.is_disputed)}}},
            {"potential_times", findings.sampling.times},
            {"probes", Json::array()}};
  for (std::size_t p = estimate.n_points; p < estimate.errors.size(); ++p) {
    const Point &point = position(findings, p);
    json["probes"].push_back({{"point", {point[0], point[1], point[2]}},
                              {"activation_time", own_time(findings, p)},
                              {"error", estimate.errors[p]},
                              {"safe_error", estimate.margins[p]}});
  }
  for (std::size_t s = 0; s < findings.series.size(); ++s)
    json[findings.series[s].name] = json_of(findings.series[s], estimate.analyses[s]);
  json["warnings"] = log::warnings();
  text::write(directory / "convergence.json", json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n');
  text::write(directory / "convergence.csv", table_of(findings));
}

} // namespace tawara::convergence
