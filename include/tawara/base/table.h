#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace tawara {

/// A table of numbers as spreadsheets and scripts save it: separated by commas, semicolons, tabs, bars or spaces, with
/// decimal points or commas, quotes, blank rows, "#" comments, and perhaps a title, a header and a row of units.
/// Failures are InputErrors that name the file and the line. Nothing here communicates.
class Table {
public:
  /// "Time (ms)", "time [ms]", "time/ms" and "time_ms" all have the name "time" and the unit "ms".
  struct Column {
    std::string name; ///< In lower case, with spaces for underscores. Empty without a header.
    std::string unit; ///< In lower case, with "u" for micro. Empty if none is given.
  };
  struct Row {
    int line = 0;
    std::vector<std::string> cells; ///< One for each column.
  };

  explicit Table(std::filesystem::path file);

  bool has_header() const { return has_header_; }
  const std::vector<Column> &columns() const { return columns_; }
  /// There is at least one.
  const std::vector<Row> &rows() const { return rows_; }

  double number(const Row &row, std::size_t column) const;
  /// Nothing for a cell that is empty or says that its value is missing, as "NaN" and "#N/A" do.
  std::optional<double> number_or_gap(const Row &row, std::size_t column) const;

  [[noreturn]] void fail(int line, const std::string &cause) const;

private:
  std::vector<Row> split(const std::string &content, char separator) const;
  void read_header(std::vector<Row> above, char separator);
  void check_rows();

  std::filesystem::path file_;
  bool has_header_ = false;
  std::vector<Column> columns_;
  std::vector<Row> rows_;
};

} // namespace tawara
