#include "curves.h"

#include <algorithm>
#include <cmath>
#include <fstream>

#include "tawara/base/text.h"

namespace tawara::output {
namespace {

struct Sample {
  std::size_t row = 0;
  float x = NAN, y = NAN;
};

/// Thins a curve of unknown length: whenever there are too many stretches, neighbours merge.
class Thinner {
public:
  explicit Thinner(const std::size_t n_pairs) : limit_(2 * n_pairs) {}

  void add(const float x, const float y) {
    last_ = {n_rows_++, x, y};
    if (last_.row == 0)
      first_ = last_;
    if (last_.row == limit_ * length_) {
      for (std::size_t k = 0; k < limit_ / 2; ++k)
        stretches_[k] = merged(stretches_[2 * k], stretches_[2 * k + 1]);
      stretches_.resize(limit_ / 2);
      length_ *= 2;
    }
    if (last_.row % length_ == 0)
      stretches_.push_back({last_, last_});
    else
      stretches_.back() = merged(stretches_.back(), {last_, last_});
  }

  std::vector<float> points() const {
    std::vector<float> result;
    std::size_t next_row = 0;
    const auto put = [&](const Sample &sample) {
      if (sample.row >= next_row && sample.row < n_rows_)
        result.insert(result.end(), {sample.x, sample.y});
      next_row = std::max(next_row, sample.row + 1);
    };
    put(first_);
    for (const auto &[low, high] : stretches_) {
      put(low.row < high.row ? low : high);
      put(low.row < high.row ? high : low);
    }
    put(last_);
    return result;
  }

private:
  struct Stretch {
    Sample low, high;
  };

  static Stretch merged(const Stretch &a, const Stretch &b) {
    return std::isnan(a.low.y) ? b : Stretch{b.low.y < a.low.y ? b.low : a.low, b.high.y > a.high.y ? b.high : a.high};
  }

  std::size_t limit_, length_ = 1, n_rows_ = 0;
  Sample first_, last_;
  std::vector<Stretch> stretches_;
};

/// Undoes the quoting of CsvWriter.
std::vector<std::string> read_header(std::istream &stream) {
  std::vector<std::string> names(1);
  bool is_quoted = false;
  for (char c = 0; stream.get(c) && (is_quoted || c != '\n');)
    if (c == '"' && is_quoted && stream.peek() == '"')
      names.back() += static_cast<char>(stream.get());
    else if (c == '"')
      is_quoted = !is_quoted;
    else if (c == ',' && !is_quoted)
      names.emplace_back();
    else
      names.back() += c;
  for (std::string &name : names)
    if (name.starts_with('\'') && name.find_first_of("=+-@\t\r") == 1)
      name.erase(0, 1);
  return names;
}

/// Empty cells keep their places.
void split_row(std::string_view line, std::vector<std::string_view> &cells) {
  cells.clear();
  for (std::size_t end = 0; end != std::string_view::npos; line.remove_prefix(end + 1)) {
    end = line.find(',');
    cells.push_back(line.substr(0, end));
  }
}

float number(const std::vector<std::string_view> &cells, const std::size_t column, const double factor) {
  constexpr double largest = 1e30; // Within the range of a float.
  const double value = column < cells.size() ? factor * text::to_double(cells[column]).value_or(NAN) : NAN;
  return std::abs(value) < largest ? static_cast<float>(value) : NAN;
}

} // namespace

Curves read_curves(const Exhibits::Chart &chart, const std::size_t max_curves, const std::size_t max_points) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(chart.file, ignored)) // A pipe would block.
    return {};
  std::ifstream stream(chart.file, std::ios::binary);
  const std::vector<std::string> header = read_header(stream);
  const auto column_of = [&](const std::string &name) -> std::size_t {
    return std::find(header.begin(), header.end(), name) - header.begin();
  };
  const std::size_t x_column = column_of(chart.x_column);
  std::vector<std::size_t> columns;
  for (const std::string &name : chart.y_columns.empty() ? header : chart.y_columns)
    if (const std::size_t column = column_of(name); column < header.size() && column != x_column && !name.empty())
      columns.push_back(column);
  if (columns.empty() || x_column == header.size())
    return {};
  Curves curves{{}, columns.size()};
  columns.resize(std::min(columns.size(), max_curves));

  constexpr std::size_t finest = 1000; // Pairs of stretches: a stretch is then at most a pixel wide.
  std::vector thinners(columns.size(), Thinner(std::clamp<std::size_t>(max_points / (4 * columns.size()), 1, finest)));
  std::vector<std::string_view> cells;
  for (std::string line; std::getline(stream, line);) {
    split_row(line, cells);
    if (const float x = number(cells, x_column, chart.x.factor); !std::isnan(x))
      for (std::size_t k = 0; k < columns.size(); ++k)
        thinners[k].add(x, number(cells, columns[k], chart.y.factor));
  }
  for (std::size_t k = 0; k < columns.size(); ++k)
    curves.shown.push_back({header[columns[k]], thinners[k].points()});
  return curves;
}

} // namespace tawara::output
