#include "tawara/base/progress.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <string>

#include "tawara/base/mpi.h"
#include "tawara/base/quiet.h"
#include "tawara/base/timer.h"

namespace tawara {
namespace {

constexpr int bar_width = 24;
constexpr double seconds_between_bars = 0.2, seconds_between_lines = 30;

std::string duration(const double seconds) {
  const long long whole = std::llround(seconds);
  if (whole < 60)
    return fmt::format("{} s", whole);
  if (whole < 3600)
    return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
}

} // namespace

Progress::Progress(const double initial_time, const double final_time)
    : Progress(initial_time, final_time, mpi::rank(MPI_COMM_WORLD) == 0 && !log::Quiet::is_on() ? &std::cout : nullptr,
               isatty(STDOUT_FILENO) != 0) {}

Progress::Progress(const double initial_time, const double final_time, std::ostream *stream, const bool is_terminal)
    : initial_time_(initial_time),
      final_time_(final_time),
      stream_(stream),
      is_terminal_(is_terminal),
      started_(wall_seconds()),
      last_shown_(started_) {}

Progress::~Progress() {
  if (line_is_open_)
    *stream_ << '\n' << std::flush;
}

void Progress::update(const double time) {
  if (stream_ == nullptr || tenths_shown_ == 10 || time <= initial_time_)
    return;
  constexpr double rounding = 1e-9;
  const double fraction = std::min((time - initial_time_) / (final_time_ - initial_time_) + rounding, 1.0);
  const int tenths = static_cast<int>(10 * fraction);
  const double now = wall_seconds();
  if (tenths <= tenths_shown_ && now - last_shown_ < (is_terminal_ ? seconds_between_bars : seconds_between_lines))
    return;
  tenths_shown_ = tenths;
  last_shown_ = now;

  const bool done = tenths == 10;
  const double spent = now - started_;
  const std::string status =
      fmt::format("{:3} %  t = {:.6g} ms, {}", static_cast<int>(100 * fraction), 1e3 * time,
                  done ? "took " + duration(spent) : duration(spent * (1 - fraction) / fraction) + " left");
  if (is_terminal_) {
    const std::string filled(static_cast<std::size_t>(bar_width * fraction), '#');
    *stream_ << fmt::format("\r[{:<{}}] {:<48}", filled, bar_width, status);
  } else {
    *stream_ << status;
  }
  line_is_open_ = is_terminal_ && !done;
  *stream_ << (line_is_open_ ? "" : "\n") << std::flush;
}

} // namespace tawara
