#pragma once

#include <chrono>

namespace tawara {

/// Wall-clock seconds since an arbitrary moment.
inline double wall_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// Adds the time that it lives to a total.
class ScopedTimer {
public:
  explicit ScopedTimer(double &total) : total_(total) {}
  ScopedTimer(const ScopedTimer &) = delete;
  ScopedTimer &operator=(const ScopedTimer &) = delete;
  ~ScopedTimer() { total_ += wall_seconds() - start_; }

private:
  double &total_;
  double start_ = wall_seconds();
};

} // namespace tawara
