#include "stop_requests.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <ctime>

#include "tawara/base/mpi.h"
#include "tawara/base/timer.h"

namespace tawara {
namespace {

const double program_start = wall_seconds();

constexpr std::array handled{SIGTERM, SIGINT, SIGUSR1, SIGXFSZ, SIGPIPE};
std::array<struct sigaction, handled.size()> earlier_actions;
int n_catchers = 0;

// Any thread may run the handler.
std::atomic<int> received = 0;
std::atomic<long long> first_interrupt_ms = -1;
static_assert(std::atomic<int>::is_always_lock_free && std::atomic<long long>::is_always_lock_free);

void note_signal(const int signal) {
  received = signal;
  if (signal != SIGINT)
    return;
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const long long now_ms = now.tv_sec * 1000LL + now.tv_nsec / 1000000;
  // timeout(1) signals the process and then its group, which is one request.
  constexpr long long echo_ms = 50;
  if (long long first = -1; !first_interrupt_ms.compare_exchange_strong(first, now_ms) && now_ms - first > echo_ms) {
    std::signal(SIGINT, SIG_DFL);
    std::raise(SIGINT);
  }
}

} // namespace

CaughtSignals::CaughtSignals() {
  if (n_catchers++ > 0)
    return;
  received = 0;
  first_interrupt_ms = -1;
  for (std::size_t k = 0; k < handled.size(); ++k) {
    struct sigaction action {};
    action.sa_handler = handled[k] == SIGXFSZ || handled[k] == SIGPIPE ? SIG_IGN : note_signal;
    action.sa_flags = SA_RESTART;
    sigemptyset(&action.sa_mask);
    sigaction(handled[k], &action, &earlier_actions[k]);
  }
}

CaughtSignals::~CaughtSignals() {
  if (--n_catchers == 0)
    for (std::size_t k = 0; k < handled.size(); ++k)
      sigaction(handled[k], &earlier_actions[k], nullptr);
}

StopRequests::StopRequests(MPI_Comm comm, const double wall_time_limit) : comm_(comm), limit_(wall_time_limit) {}

std::optional<std::string> StopRequests::reason() {
  constexpr int none = -1, out_of_time = 0; // Signals are positive.
  const int signal = received;
  const int cause = mpi::max(comm_, signal != 0 ? signal : time_is_up() ? out_of_time : none);
  if (cause == none)
    return std::nullopt;
  if (cause == out_of_time)
    return fmt::format("The wall time limit of {:g} s is near", limit_);
  return fmt::format("Received {}", cause == SIGTERM ? "SIGTERM" : cause == SIGINT ? "SIGINT" : "SIGUSR1");
}

bool StopRequests::time_is_up() {
  if (limit_ <= 0)
    return false;
  const double now = wall_seconds();
  longest_gap_ = std::max(longest_gap_, now - last_call_.value_or(now));
  last_call_ = now;
  // Room for one more step and a checkpoint. The share of the limit stands in for a checkpoint not yet timed.
  const double reserve = 2 * longest_gap_ + std::min(0.05 * limit_, 60.0);
  return now - program_start + reserve >= limit_;
}

} // namespace tawara
