#pragma once

#include <mpi.h>

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "tawara/base/types.h"

namespace tawara::mpi {

/// Starts MPI unless it is running, and says whether it did.
bool start(int *argc = nullptr, char ***argv = nullptr);

/// Starts MPI unless the caller has, and then also ends it.
class Session {
public:
  Session(int &argc, char **&argv);
  Session(const Session &) = delete;
  Session &operator=(const Session &) = delete;
  ~Session();

private:
  bool started_here_ = false;
};

/// Without MPI running these are 0 and 1, and the calls below do nothing.
int rank(MPI_Comm comm);
int size(MPI_Comm comm);

/// Runs `action`, which must not communicate, on every rank. If it throws on any of them, all throw the error of the
/// lowest such rank. An Error must reach `main` on every rank or on none, so wrap what may fail on only some.
void agree_on_errors(MPI_Comm comm, const std::function<void()> &action);

/// As agree_on_errors, but only rank 0 acts.
void on_root(MPI_Comm comm, const std::function<void()> &action);

void reduce(MPI_Comm comm, MPI_Op operation, std::span<double> values);
void reduce(MPI_Comm comm, MPI_Op operation, std::span<GlobalIndex> values);

/// Every rank gets the result.
template <typename T>
T reduced(MPI_Comm comm, MPI_Op operation, const T value) {
  std::conditional_t<std::is_floating_point_v<T>, double, GlobalIndex> wide = value;
  reduce(comm, operation, {&wide, 1});
  return static_cast<T>(wide);
}
template <typename T>
T sum(MPI_Comm comm, const T value) {
  return reduced(comm, MPI_SUM, value);
}
template <typename T>
T min(MPI_Comm comm, const T value) {
  return reduced(comm, MPI_MIN, value);
}
template <typename T>
T max(MPI_Comm comm, const T value) {
  return reduced(comm, MPI_MAX, value);
}
inline bool any(MPI_Comm comm, const bool value) { return max(comm, value ? 1 : 0) == 1; }

/// The box around every rank's box.
Bounds merged(MPI_Comm comm, Bounds bounds);

/// The sum of the values of the ranks before this one.
GlobalIndex sum_before(MPI_Comm comm, GlobalIndex value);

void broadcast_bytes(MPI_Comm comm, void *data, std::size_t bytes, int root);

template <typename T>
requires std::is_trivially_copyable_v<T>
void broadcast(MPI_Comm comm, T &value, const int root = 0) { broadcast_bytes(comm, &value, sizeof(T), root); }

/// For strings and vectors of plain values.
template <typename Container>
requires std::is_trivially_copyable_v<typename Container::value_type> &&
    (!std::is_trivially_copyable_v<Container>)void broadcast(MPI_Comm comm, Container &values, const int root = 0) {
  std::size_t count = values.size();
  broadcast(comm, count, root);
  values.resize(count);
  broadcast_bytes(comm, values.data(), count * sizeof(typename Container::value_type), root);
}

/// How many items each rank will send here, given how many this one sends to each.
std::vector<int> exchange_counts(MPI_Comm comm, const std::vector<int> &counts);

/// Items for and from each rank lie one rank after the other.
void exchange_items(MPI_Comm comm, std::size_t item_bytes, const void *outgoing, const std::vector<int> &out_counts,
                    void *incoming, const std::vector<int> &in_counts);

/// Sends `outgoing[r]` to rank r, and returns what each rank sent here. For set-up, not for the time loop.
template <typename T>
std::vector<std::vector<T>> exchange(MPI_Comm comm, const std::vector<std::vector<T>> &outgoing) {
  std::vector<int> out_counts;
  std::vector<T> packed;
  for (const auto &items : outgoing) {
    out_counts.push_back(static_cast<int>(items.size()));
    packed.insert(packed.end(), items.begin(), items.end());
  }
  const std::vector<int> in_counts = exchange_counts(comm, out_counts);
  std::size_t total = 0;
  for (const int count : in_counts)
    total += count;
  std::vector<T> received(total);
  exchange_items(comm, sizeof(T), packed.data(), out_counts, received.data(), in_counts);
  std::vector<std::vector<T>> incoming;
  auto next = received.begin();
  for (const int count : in_counts) {
    incoming.emplace_back(next, next + count);
    next += count;
  }
  return incoming;
}

/// Every rank's items, in the order of the ranks. For short lists.
template <typename T>
std::vector<T> all_gather(MPI_Comm comm, const std::vector<T> &items) {
  std::vector<T> all;
  for (const auto &part : mpi::exchange(comm, std::vector<std::vector<T>>(size(comm), items)))
    all.insert(all.end(), part.begin(), part.end());
  return all;
}

} // namespace tawara::mpi
