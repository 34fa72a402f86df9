#pragma once

#include <cstddef>

namespace tawara::log {

/// Silences the log and the progress bar for as long as it lives: for the many runs that a tool makes. Warnings given
/// meanwhile are forgotten with it.
class Quiet {
public:
  Quiet();
  Quiet(const Quiet &) = delete;
  Quiet &operator=(const Quiet &) = delete;
  ~Quiet();

  static bool is_on();

private:
  std::size_t n_warnings_;
};

} // namespace tawara::log
