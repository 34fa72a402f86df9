#pragma once

#include <cstddef>
#include <filesystem>
#include <fstream>
#include <span>
#include <string>
#include <vector>

namespace tawara {

enum class CsvStyle {
  plain, ///< The shortest numbers that read back exactly; the first column is a time, and goes through tidy_time.
  lifex  ///< Fixed notation with 15 decimals, and a comma at the end of every line.
};

/// Drops the rounding noise of step * dt: 3.0000000000000004e-05 becomes 3e-05.
double tidy_time(double time);

/// Writes a table of numbers through a buffer. Nothing here communicates: use it on one rank. Failures are RunErrors.
class CsvWriter {
public:
  /// Replaces the file, and writes the header at once.
  CsvWriter(std::filesystem::path file, const std::vector<std::string> &header, CsvStyle style = CsvStyle::plain);
  CsvWriter(const CsvWriter &) = delete;
  CsvWriter &operator=(const CsvWriter &) = delete;
  /// Writes what is left, but cannot report a failure: call flush() for that.
  ~CsvWriter();

  /// One value for each column.
  void row(std::span<const double> values);
  void flush();

private:
  std::filesystem::path file_;
  CsvStyle style_;
  std::ofstream stream_;
  std::string buffer_;
};

} // namespace tawara
