#include "tawara/base/csv.h"

#include <fmt/format.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <iterator>

#include "tawara/base/error.h"

namespace tawara {
namespace {

constexpr std::size_t buffer_bytes = 1U << 16U;

/// Quotes as RFC 4180 asks, and puts an apostrophe before what a spreadsheet would take for a formula.
std::string as_text(std::string name) {
  if (name.find_first_of("=+-@\t\r") == 0)
    name.insert(name.begin(), '\'');
  if (name.find_first_of(",\"\r\n") == std::string::npos)
    return name;
  std::string quoted = "\"";
  for (const char c : name)
    quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

/// Several times as fast as fmt, which matters for the millions of rows of pre-pacing.
void append_fixed(std::string &buffer, const double value) {
  std::array<char, 336> text; // The largest double has 309 digits before the point.
  char *end = std::to_chars(text.begin(), text.end() - 1, value, std::chars_format::fixed, 15).ptr;
  *end++ = ',';
  buffer.append(text.data(), end - text.data());
}

void end_line(std::string &buffer, const CsvStyle style) {
  if (style == CsvStyle::plain && !buffer.empty() && buffer.back() == ',')
    buffer.pop_back();
  buffer += '\n';
}

RunError write_failure(const std::filesystem::path &file) {
  return RunError("Cannot write \"{}\": {}.", file.string(), std::strerror(errno));
}

} // namespace

double tidy_time(double time) {
  constexpr int digits = 14;
  std::array<char, 32> text{};
  const auto written = std::to_chars(text.begin(), text.end(), time, std::chars_format::scientific, digits - 1);
  std::from_chars(text.begin(), written.ptr, time);
  return time;
}

CsvWriter::CsvWriter(std::filesystem::path file, const std::vector<std::string> &header, const CsvStyle style)
    : file_(std::move(file)), style_(style), stream_(file_, std::ios::binary) {
  if (!stream_)
    throw write_failure(file_);
  for (const std::string &name : header)
    buffer_ += as_text(name) + ',';
  end_line(buffer_, style_);
  flush();
}

CsvWriter::~CsvWriter() { stream_ << buffer_; }

void CsvWriter::row(const std::span<const double> values) {
  const auto out = std::back_inserter(buffer_);
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (style_ == CsvStyle::lifex)
      append_fixed(buffer_, values[k]);
    else
      fmt::format_to(out, "{},", k == 0 ? tidy_time(values[k]) : values[k]);
  }
  end_line(buffer_, style_);
  if (buffer_.size() >= buffer_bytes)
    flush();
}

void CsvWriter::flush() {
  stream_ << buffer_ << std::flush;
  buffer_.clear();
  if (!stream_)
    throw write_failure(file_);
}

} // namespace tawara
