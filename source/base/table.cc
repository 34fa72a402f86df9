#include "tawara/base/table.h"

#include <algorithm>
#include <array>

#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara {
namespace {

constexpr auto nowhere = std::string::npos;

std::optional<double> to_number(std::string cell) {
  std::replace(cell.begin(), cell.end(), ',', '.');
  return text::to_double(cell);
}

/// The first that half of the lines have, outside quotes. A comma comes late, since it may be a decimal one.
char find_separator(const std::string &content) {
  std::vector<std::string_view> lines = text::split(content, "\n");
  if (const auto is_comment = [](const std::string_view line) { return line.starts_with('#'); };
      !std::all_of(lines.begin(), lines.end(), is_comment))
    std::erase_if(lines, is_comment);
  if (!lines.empty() && lines[0].size() == 5 && text::lower(lines[0]).starts_with("sep=")) // Excel's hint.
    return lines[0].back();
  for (const char candidate : {';', '\t', '|', ','}) {
    const auto has_it = [&](const std::string_view line) {
      bool quoted = false;
      return std::any_of(line.begin(), line.end(), [&](const char c) {
        quoted = quoted != (c == '"');
        return c == candidate && !quoted;
      });
    };
    if (2 * static_cast<std::size_t>(std::count_if(lines.begin(), lines.end(), has_it)) >= lines.size())
      return candidate;
  }
  return ' ';
}

std::string tidy_unit(const std::string_view given) {
  std::string unit = text::lower(text::trim(given));
  for (const std::string_view micro : {"\u00b5", "\u03bc"})
    if (unit.starts_with(micro))
      unit.replace(0, micro.size(), "u");
  return unit;
}

bool is_unit(const std::string &word) {
  constexpr std::array units{"m", "cm", "mm", "um", "s", "sec", "ms", "msec", "us", "v", "mv", "uv"};
  return std::find(units.begin(), units.end(), tidy_unit(word)) != units.end();
}

Table::Column to_column(const std::string &heading) {
  Table::Column column;
  const std::size_t open = heading.find_first_of("([/");
  if (open != nowhere)
    column.unit = tidy_unit(heading.substr(open + 1, heading.find_first_of(")]", open) - open - 1));
  const std::string name = text::lower(heading.substr(0, open));
  std::vector<std::string_view> words = text::split(name, " _,#\t\n");
  if (open == nowhere && words.size() > 1 && is_unit(std::string(words.back()))) {
    column.unit = tidy_unit(words.back());
    words.pop_back();
    if (words.size() > 1 && words.back() == "in")
      words.pop_back();
  }
  for (const std::string_view word : words)
    column.name += (column.name.empty() ? "" : " ") + std::string(word);
  return column;
}

/// Traces may be headed by the numbers of their electrodes. "T" further down is the label of a row.
bool heads_traces(const Table::Row &row) {
  const std::string name = to_column(row.cells[0]).name;
  return name == "time" || (name == "t" && row.line == 1);
}

bool is_data(const Table::Row &row) {
  return !heads_traces(row) &&
         std::count_if(row.cells.begin(), row.cells.end(), [](const auto &c) { return to_number(c).has_value(); }) >= 2;
}

} // namespace

Table::Table(std::filesystem::path file) : file_(std::move(file)) {
  const std::string content = text::read(file_);
  const char separator = find_separator(content);
  rows_ = split(content, separator);
  // If no row is without it, "#" starts labels such as "#1".
  const bool has_comments = std::any_of(rows_.begin(), rows_.end(),
                                        [](const Row &row) { return is_data(row) && !row.cells[0].starts_with('#'); });
  const auto is_comment = [&](const Row &row) {
    return row.cells[0].starts_with('#') && (has_comments || !to_number(row.cells[0].substr(1)));
  };
  const auto first =
      std::find_if(rows_.begin(), rows_.end(), [&](const Row &row) { return is_data(row) && !is_comment(row); });
  if (first == rows_.end())
    throw InputError("{} has no row with two numbers or more. Save the table as CSV.", file_.string());
  std::vector<Row> above(rows_.begin(), first);
  rows_.erase(rows_.begin(), first);
  std::erase_if(rows_, [&](const Row &row) { return is_comment(row) && row.cells[0] != "#N/A"; });
  read_header(std::move(above), separator);
  check_rows();
}

/// The rows that are not blank, without their last cells where those are.
std::vector<Table::Row> Table::split(const std::string &content, const char separator) const {
  std::vector<Row> rows;
  Row row{1, {}};
  std::string cell;
  int line = 1;
  bool quoted = false;
  for (std::size_t at = 0; at <= content.size(); ++at) {
    const char c = at < content.size() ? content[at] : '\n';
    line += c == '\n' ? 1 : 0;
    if (c == '"' && quoted && content[at + 1] == '"') {
      cell += content[at++];
    } else if (c == '"' && (quoted || text::trim(cell).empty())) {
      quoted = !quoted;
    } else if (quoted || (c != separator && c != '\n')) {
      cell += c;
    } else {
      if (separator != ' ' || !(text::trim(cell).empty()))
        row.cells.emplace_back(text::trim(cell));
      cell.clear();
      if (c != '\n')
        continue;
      while (!row.cells.empty() && row.cells.back().empty())
        row.cells.pop_back();
      if (!row.cells.empty())
        rows.push_back(std::move(row));
      row = {line, {}};
    }
  }
  if (quoted)
    fail(row.line, "a quotation mark is never closed.");
  return rows;
}

void Table::read_header(std::vector<Row> above, const char separator) {
  // Scripts write the header as a comment. Any other comment, and a title, has another width than the data.
  // Spreadsheets head the numbers of their rows with "#".
  const std::size_t width = rows_[0].cells.size();
  for (Row &row : above)
    if (row.cells[0] == "#" && separator != ' ' && separator != '\t')
      row.cells[0] = "number";
    else if (row.cells[0] == "#" && row.cells.size() == width + 1)
      row.cells.erase(row.cells.begin());
  std::erase_if(above, [&](const Row &row) {
    return row.cells.size() == 1 || (row.cells[0].starts_with('#') && row.cells.size() != width);
  });
  // Rows of a time and nothing else, as at the start of traces, are data too.
  while (above.size() > 1 && !heads_traces(above.back()) &&
         std::any_of(above.back().cells.begin(), above.back().cells.end(), to_number)) {
    rows_.insert(rows_.begin(), above.back());
    above.pop_back();
  }
  columns_.resize(width);
  if (above.empty())
    return;

  has_header_ = true;
  std::vector<std::string> units;
  for (const std::string &cell : above.back().cells) {
    const Column column = to_column(cell);
    units.push_back(column.name.empty() ? column.unit : tidy_unit(cell));
  }
  if (above.size() > 1 &&
      std::all_of(units.begin(), units.end(), [](const auto &u) { return u.empty() || is_unit(u); }))
    above.pop_back();
  else
    units.clear();
  columns_.clear();
  for (const std::string &heading : above.back().cells)
    columns_.push_back(to_column(heading));
  for (std::size_t k = 0; k < std::min(units.size(), columns_.size()); ++k)
    if (!units[k].empty())
      columns_[k].unit = units[k];
}

void Table::check_rows() {
  constexpr std::size_t most_cells = 50'000'000;
  if (rows_.size() * columns_.size() > most_cells)
    fail(rows_[0].line, "the table is too large. Keep fewer rows.");
  int point_line = 0, comma_line = 0;
  for (Row &row : rows_) {
    if (row.cells.size() > columns_.size())
      fail(row.line, fmt::format("this row has {} cells, but the table has {} columns. Decimal commas need semicolons "
                                 "or tabs between the cells.",
                                 row.cells.size(), columns_.size()));
    row.cells.resize(columns_.size());
    for (const std::string &cell : row.cells)
      if (const std::size_t mark = cell.find_first_of(".,"); mark != nowhere && to_number(cell))
        (cell[mark] == '.' ? point_line : comma_line) = row.line;
    if (point_line > 0 && comma_line > 0)
      fail(row.line, fmt::format("line {} has a number with a point, and line {} one with a comma. Use one decimal "
                                 "mark, and no mark for thousands.",
                                 point_line, comma_line));
  }
}

std::optional<double> Table::number_or_gap(const Row &row, const std::size_t column) const {
  constexpr std::array gaps{"", "-", "nan", "na", "n/a", "#n/a", "null"};
  if (std::find(gaps.begin(), gaps.end(), text::lower(row.cells[column])) != gaps.end())
    return std::nullopt;
  return number(row, column);
}

double Table::number(const Row &row, const std::size_t column) const {
  const std::string &cell = row.cells[column];
  const std::optional<double> value = to_number(cell);
  if (!value)
    fail(row.line, fmt::format("column {} needs a number, but {}.", column + 1,
                               cell.empty() ? "is empty" : fmt::format("holds \"{:.40}\"", cell)));
  return *value;
}

void Table::fail(const int line, const std::string &cause) const {
  throw InputError("{}, line {}: {}", file_.string(), line, cause);
}

} // namespace tawara
