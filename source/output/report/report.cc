#include "tawara/output/report.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <nlohmann/json.hpp>

#include "curves.h"
#include "tawara/base/text.h"
#include "tawara/base/version.h"

namespace tawara::output {
namespace {

using Json = nlohmann::json;

/// page.html with its styles and scripts, from embed.cmake.
constexpr char page[] =
#include "report_page.inc"
    ;
constexpr std::string_view data_mark = "{{data}}";

// With these limits the drawing takes at most 1.4 MB, the film 3.4, the maps 2.2, the charts 1.1 and the text 1.6.
constexpr std::size_t max_charts = 12, max_curves = 24, max_chart_points = 100'000;
constexpr std::size_t max_keys = 250, max_rows = 60, max_probes = 200;
constexpr std::size_t name_bytes = 120, line_bytes = 250, warning_bytes = 800, message_bytes = 8000;

constexpr double top_level = 65534;
constexpr std::uint16_t no_value = 65535;

template <typename T>
std::string base64(const std::vector<T> &values) {
  static_assert(std::endian::native == std::endian::little, "The page reads little-endian numbers.");
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const std::span bytes = std::as_bytes(std::span(values));
  std::string text((4 * bytes.size() + 2) / 3, ' ');
  char *next = text.data();
  unsigned bits = 0, n_bits = 0;
  for (const std::byte byte : bytes) {
    bits = bits << 8U | std::to_integer<unsigned>(byte);
    for (n_bits += 8; n_bits >= 6; n_bits -= 6)
      *next++ = digits[bits >> (n_bits - 6) & 63U];
  }
  if (n_bits > 0)
    *next = digits[bits << (6 - n_bits) & 63U];
  return text;
}

std::string clipped(const std::string &text, const std::size_t bytes) {
  return text.size() <= bytes ? text : text.substr(0, bytes) + "…";
}

std::uint16_t level(const double value, const double lowest, const double highest) {
  if (!std::isfinite(value))
    return no_value;
  return highest > lowest ? std::lround(top_level * std::clamp((value - lowest) / (highest - lowest), 0., 1.)) : 0;
}

Json encode(const Exhibits::Quantity &quantity) {
  Json json;
  json["name"] = clipped(quantity.name, name_bytes);
  json["unit"] = clipped(quantity.unit, name_bytes);
  return json;
}

/// A few outliers, such as the speed where fronts collide, must not take the colours from the rest.
Json encode(const Exhibits::Map &map) {
  std::vector<double> known;
  std::copy_if(map.values.begin(), map.values.end(), std::back_inserter(known),
               [](const double value) { return std::isfinite(value); });
  const auto quantile = [&](const double share) {
    if (known.empty())
      return 0.;
    const auto place = known.begin() + std::lround(share * static_cast<double>(known.size() - 1));
    std::nth_element(known.begin(), place, known.end());
    return *place;
  };
  const double least = quantile(0), low = quantile(0.02), high = quantile(0.98), most = quantile(1);
  const bool may_cut = high > low && !map.is_cyclic;
  const bool cuts_low = may_cut && low - least > high - low, cuts_high = may_cut && most - high > high - low;
  const double lowest = map.is_cyclic ? -M_PI : cuts_low ? low : least;
  const double highest = map.is_cyclic ? M_PI : cuts_high ? high : most;

  std::vector<std::uint16_t> levels;
  for (const double value : map.values)
    levels.push_back(level(value, lowest, highest));
  Json json = encode(map.quantity);
  json["lowest"] = lowest * map.quantity.factor;
  json["highest"] = highest * map.quantity.factor;
  json["cutsLow"] = cuts_low;
  json["cutsHigh"] = cuts_high;
  json["cyclic"] = map.is_cyclic;
  json["levels"] = base64(levels);
  return json;
}

Json encode(const Report::Film &film) {
  Json json = encode(film.quantity);
  json["lowest"] = film.lowest * film.quantity.factor;
  json["highest"] = film.highest * film.quantity.factor;
  json["times"] = film.times;
  json["frames"] = Json::array();
  for (const std::vector<std::uint8_t> &frame : film.frames)
    json["frames"].push_back(base64(frame));
  return json;
}

void append(Report::Body &whole, const Report::Body &body) {
  std::vector<Point> &points = whole.drawing.points;
  const auto offset = static_cast<Index>(points.size());
  points.insert(points.end(), body.drawing.points.begin(), body.drawing.points.end());
  for (const auto &[corners, is_scar] : body.drawing.pieces)
    whole.drawing.pieces.push_back({{corners[0] + offset, corners[1] + offset, corners[2] + offset}, is_scar});
  whole.drawing.is_reduced = whole.drawing.is_reduced || body.drawing.is_reduced;

  for (const Exhibits::Map &map : body.maps) {
    auto same = std::find_if(whole.maps.begin(), whole.maps.end(), [&](const Exhibits::Map &other) {
      return other.quantity.name == map.quantity.name && other.values.size() <= offset;
    });
    if (same == whole.maps.end())
      same = whole.maps.insert(same, {map.quantity, {}, map.is_cyclic});
    same->values.resize(offset, NAN);
    same->values.insert(same->values.end(), map.values.begin(), map.values.end());
  }
  for (Exhibits::Map &map : whole.maps)
    map.values.resize(points.size(), NAN);
  for (std::size_t k = 0; k < whole.film.frames.size(); ++k)
    whole.film.frames[k].insert(whole.film.frames[k].end(), body.film.frames.at(k).begin(), body.film.frames[k].end());
}

Json encode(const std::vector<Report::Body> &bodies) {
  if (bodies.empty())
    return nullptr;
  Report::Body whole = bodies.front();
  for (const Report::Body &body : std::span(bodies).subspan(1))
    append(whole, body);

  Bounds bounds;
  for (const Point &point : whole.drawing.points)
    bounds.include(point);
  std::vector<std::uint16_t> positions, corners;
  std::vector<std::uint8_t> scars;
  for (const Point &point : whole.drawing.points)
    for (int d = 0; d < 3; ++d)
      positions.push_back(level(point[d], bounds.lower[d], bounds.upper[d]));
  static_assert(Report::max_points <= UINT16_MAX);
  for (const Drawing::Piece &piece : whole.drawing.pieces) {
    corners.insert(corners.end(), piece.corners.begin(), piece.corners.end());
    scars.push_back(piece.is_scar ? 1 : 0);
  }
  Json json;
  json["lower"] = std::vector(bounds.lower.begin(), bounds.lower.end());
  json["upper"] = std::vector(bounds.upper.begin(), bounds.upper.end());
  json["points"] = base64(positions);
  json["corners"] = base64(corners);
  json["scars"] = base64(scars);
  std::size_t n_pieces = 0;
  for (const Report::Body &body : bodies) {
    if (body.is_network)
      json["network"] = {n_pieces, n_pieces + body.drawing.pieces.size()};
    n_pieces += body.drawing.pieces.size();
  }
  json["reduced"] = whole.drawing.is_reduced;
  json["film"] = encode(whole.film);
  json["maps"] = Json::array();
  for (const Exhibits::Map &map : whole.maps)
    json["maps"].push_back(encode(map));
  return json;
}

/// Encodes lists up to a length, and notes what it leaves out.
class Lists {
public:
  explicit Lists(std::vector<std::string> omissions) : omissions_(std::move(omissions)) {}

  template <typename Item, typename Encode>
  Json first(const std::vector<Item> &items, const std::size_t limit, const char *what, const Encode &encode_item) {
    Json json = Json::array();
    for (std::size_t k = 0; k < std::min(items.size(), limit); ++k)
      json.push_back(encode_item(items[k]));
    note(json.size(), items.size(), what);
    return json;
  }
  void note(const std::size_t n_shown, const std::size_t n_offered, const std::string &what) {
    if (n_shown < n_offered)
      omissions_.push_back(fmt::format("Only the first {} of {} {} are shown.", n_shown, n_offered, what));
  }
  const std::vector<std::string> &omissions() const { return omissions_; }

private:
  std::vector<std::string> omissions_;
};

Json encode(const Exhibits::Chart &chart, const std::size_t max_points, Lists &lists) {
  constexpr std::array styles{"lines", "points", "panels"};
  const Curves curves = read_curves(chart, max_curves, max_points);
  const std::string file = clipped(chart.file.filename().string(), name_bytes);
  lists.note(curves.shown.size(), curves.n_offered, "curves in " + file);
  Json json;
  json["title"] = clipped(chart.title, name_bytes);
  json["file"] = file;
  json["style"] = styles[static_cast<int>(chart.style)];
  json["x"] = encode(chart.x);
  json["y"] = encode(chart.y);
  json["curves"] = Json::array();
  for (const Curve &curve : curves.shown)
    json["curves"].push_back(Json::array({clipped(curve.name, name_bytes), base64(curve.points)}));
  return json;
}

Json encode_row(const std::pair<std::string, std::string> &row) {
  return Json::array({clipped(row.first, line_bytes), clipped(row.second, line_bytes)});
}

Json encode(const Summary &summary, Lists &lists) {
  constexpr std::array statuses{"finished", "failed", "stopped"};
  Json json;
  json["status"] = statuses[static_cast<int>(summary.status)];
  json["message"] = clipped(summary.message, message_bytes);
  json["ranks"] = summary.ranks;
  json["nodes"] = summary.nodes;
  json["steps"] = summary.steps;
  json["finalTime"] = summary.final_time;
  json["resumedFrom"] = summary.resumed_from_time;
  json["activated"] = summary.activated_fraction;
  json["latest"] = summary.latest_activation_time;
  const auto &seconds = summary.seconds;
  for (const auto &[name, value] : {std::pair{"setup", seconds.setup},
                                    {"ionic", seconds.ionic},
                                    {"diffusion", seconds.diffusion},
                                    {"output", seconds.output},
                                    {"checkpoints", seconds.checkpoints},
                                    {"total", seconds.total}})
    json["seconds"][name] = value;
  json["warnings"] = lists.first(summary.warnings, max_rows, "warnings",
                                 [](const std::string &warning) { return clipped(warning, warning_bytes); });
  json["probes"] = lists.first(summary.probes, max_probes, "probes", [](const Summary::Probe &probe) {
    return std::vector{probe.point[0], probe.point[1], probe.point[2], probe.activation_time};
  });
  return json;
}

} // namespace

void write_report(const std::filesystem::path &file, const Summary &summary, const Report &report) {
  Lists lists(report.omissions);
  Json json = encode(summary, lists);
  json["version"] = version();
  json["title"] = clipped(report.title, line_bytes);
  json["facts"] = lists.first(report.facts, max_rows, "lines on what was run", encode_row);
  json["keys"] = lists.first(report.keys, max_keys, "changed keys", encode_row);
  json["scene"] = encode(report.bodies);
  if (const auto &network = report.network)
    json["network"] = {{"nodes", network->nodes},
                       {"activated", network->activated_fraction},
                       {"latest", network->latest_activation_time},
                       {"seconds", network->seconds},
                       {"alone", network->is_alone}};
  json["charts"] = lists.first(report.charts, max_charts, "charts", [&](const Exhibits::Chart &chart) {
    return encode(chart, max_chart_points / std::min(report.charts.size(), max_charts), lists);
  });
  json["omissions"] = lists.omissions();

  // Users' bytes need not be UTF-8. Without a "<", nothing in the data can end its element or open a comment.
  const std::string data = json.dump(-1, ' ', false, Json::error_handler_t::replace);
  const std::string_view frame(page, sizeof(page) - 1);
  const std::size_t mark = frame.find(data_mark);
  std::string html(frame.substr(0, mark));
  html.reserve(frame.size() + data.size());
  for (const char c : data)
    if (c == '<')
      html += "\\u003c";
    else
      html += c;
  text::write(file, html.append(frame.substr(mark + data_mark.size())));
}

} // namespace tawara::output
