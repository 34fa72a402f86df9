#pragma once

#include <iosfwd>

namespace tawara {

/// Shows how far a run has come: a bar with the time left on a terminal, plain lines in a log.
class Progress {
public:
  /// For a run between two simulated times. Writes to standard output, on rank 0 only.
  Progress(double initial_time, double final_time);
  /// Writes to `stream` on any rank; a null one silences it.
  Progress(double initial_time, double final_time, std::ostream *stream, bool is_terminal);
  Progress(const Progress &) = delete;
  Progress &operator=(const Progress &) = delete;
  /// Ends the bar's line, so that an error starts on its own.
  ~Progress();

  /// Cheap enough for every step. Reaching the final time ends the display.
  void update(double time);

private:
  double initial_time_, final_time_;
  std::ostream *stream_;
  bool is_terminal_;
  double started_, last_shown_; ///< On the wall clock.
  int tenths_shown_ = 0;
  bool line_is_open_ = false;
};

} // namespace tawara
