#include "tawara/base/csv.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <fstream>
#include <iterator>
#include <tuple>
#include <utility>

#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/results.h"
#include "tawara/base/text.h"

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

/// The time that a row gives when it is read back.
double as_written(const double time, const CsvStyle style) {
  return style == CsvStyle::plain ? tidy_time(time) : text::to_double(fmt::format("{:.15f}", time)).value_or(time);
}

RunError write_failure(const std::filesystem::path &file, const int cause) {
  return RunError("Cannot write \"{}\": {}.", file.string(), std::strerror(cause));
}

} // namespace

double tidy_time(double time) {
  constexpr int digits = 14;
  std::array<char, 32> text{};
  const auto written = std::to_chars(text.begin(), text.end(), time, std::chars_format::scientific, digits - 1);
  std::from_chars(text.begin(), written.ptr, time);
  return time;
}

CsvWriter::CsvWriter(std::filesystem::path file, const std::vector<std::string> &header, const CsvStyle style,
                     const std::optional<double> keep_until)
    : file_(std::move(file)), style_(style) {
  for (const std::string &name : header)
    buffer_ += as_text(name) + ',';
  end_line(buffer_, style_);
  const bool continues = keep_until && find_end(buffer_, *keep_until);
  if (continues)
    buffer_.clear();
  else
    results::announce(file_);

  descriptor_ = open(file_.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | (continues ? 0 : O_TRUNC), DEFFILEMODE);
  if (descriptor_ < 0)
    throw write_failure(file_, errno);
  try {
    if (continues)
      cut(size_);
    flush();
  } catch (const Error &) {
    close(descriptor_);
    throw;
  }
}

CsvWriter::~CsvWriter() {
  write_buffer();
  close(descriptor_);
}

bool CsvWriter::find_end(const std::string &header, const double time) {
  if (std::error_code ignored; !std::filesystem::exists(file_, ignored)) {
    log::note(fmt::format("There is no \"{}\" to continue, so it starts after t = {:g} s.", file_.string(), time));
    return false;
  }
  std::ifstream stream(file_, std::ios::binary);
  std::string line(header.size(), ' ');
  if (!stream.read(line.data(), static_cast<std::streamsize>(line.size())) || line != header) {
    results::set_aside(file_, "its columns have changed");
    return false;
  }
  size_ = header.size();
  const double limit = as_written(time, style_);
  while (std::getline(stream, line) && !stream.eof()) { // A last line without its end is torn.
    const std::optional<double> row_time = text::to_double(std::string_view(line).substr(0, line.find(',')));
    if (row_time && *row_time > limit)
      break;
    if (row_time == limit)
      last_kept_row_ = size_;
    size_ += line.size() + 1;
  }
  return true;
}

void CsvWriter::cut(const std::uintmax_t bytes) {
  if (ftruncate(descriptor_, static_cast<off_t>(bytes)) != 0)
    throw write_failure(file_, errno);
  size_ = bytes;
}

void CsvWriter::drop_last_kept_row() {
  if (const std::optional<std::uintmax_t> start = std::exchange(last_kept_row_, std::nullopt))
    cut(*start);
}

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

int CsvWriter::write_buffer() {
  int cause = 0;
  for (std::size_t done = 0; done < buffer_.size() && cause == 0;) {
    const ssize_t count = write(descriptor_, buffer_.data() + done, buffer_.size() - done);
    if (count >= 0)
      done += count;
    else if (errno != EINTR)
      cause = errno;
  }
  if (cause == 0)
    size_ += buffer_.size();
  else
    std::ignore = ftruncate(descriptor_, static_cast<off_t>(size_));
  buffer_.clear();
  return cause;
}

void CsvWriter::flush() {
  if (const int cause = write_buffer(); cause != 0)
    throw write_failure(file_, cause);
}

void CsvWriter::sync() {
  flush();
  if (fdatasync(descriptor_) != 0 && errno != EINVAL) // A pipe or a device has nothing to wait for.
    throw write_failure(file_, errno);
}

} // namespace tawara
