#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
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
  /// Replaces the file, and writes the header at once. With `keep_until`, it continues the file instead, after the last
  /// whole row whose time is not later; a file with other columns is set aside.
  CsvWriter(std::filesystem::path file, const std::vector<std::string> &header, CsvStyle style = CsvStyle::plain,
            std::optional<double> keep_until = {});
  CsvWriter(const CsvWriter &) = delete;
  CsvWriter &operator=(const CsvWriter &) = delete;
  /// Writes what is left, but cannot report a failure: call flush() for that.
  ~CsvWriter();

  /// One value for each column.
  void row(std::span<const double> values);
  /// If it fails, the file still ends with a whole row.
  void flush();
  /// Flushes, and waits until the disk has the rows.
  void sync();
  /// Removes the row at the very time `keep_until`, if there is one. Call it before adding any.
  void drop_last_kept_row();

private:
  /// Finds the end of the rows to keep. False if the file cannot be continued.
  bool find_end(const std::string &header, double time);
  void cut(std::uintmax_t bytes);
  /// Returns errno, or 0.
  int write_buffer();

  std::filesystem::path file_;
  CsvStyle style_;
  int descriptor_ = -1;
  std::uintmax_t size_ = 0;                     ///< Of the file, in bytes.
  std::optional<std::uintmax_t> last_kept_row_; ///< Where it starts.
  std::string buffer_;
};

} // namespace tawara
