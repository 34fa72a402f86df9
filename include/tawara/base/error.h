#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string>
#include <utility>

namespace tawara {

/// A failure with a message for the user, and the exit status that goes with it.
class Error : public std::runtime_error {
public:
  Error(const int status, const std::string &message) : std::runtime_error(message), status_(status) {}
  int status() const { return status_; }

private:
  int status_;
};

/// Bad command line or input. Says what is wrong, where, and what to try.
class InputError : public Error {
public:
  static constexpr int exit_status = 1;
  template <typename... Args>
  explicit InputError(fmt::format_string<Args...> format, Args &&...args)
      : Error(exit_status, fmt::format(format, std::forward<Args>(args)...)) {}
};

/// The input was accepted but the run failed: divergence, a full disk.
class RunError : public Error {
public:
  static constexpr int exit_status = 2;
  template <typename... Args>
  explicit RunError(fmt::format_string<Args...> format, Args &&...args)
      : Error(exit_status, fmt::format(format, std::forward<Args>(args)...)) {}
};

} // namespace tawara
