#include "tawara/base/mpi.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <new>
#include <numeric>
#include <string_view>

#include "tawara/base/error.h"

namespace tawara::mpi {
namespace {

bool running() {
  int started = 0, ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  return started != 0 && ended == 0;
}

std::vector<int> offsets_of(const std::vector<int> &counts) {
  std::vector<int> offsets(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), offsets.begin(), 0);
  return offsets;
}

/// Over UCX's TCP, Debian's MPICH has been seen to hang in MPI_Finalize. Ranks that Hydra put on one machine need no
/// TCP.
void avoid_tcp() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> library{};
  int length = 0;
  MPI_Get_library_version(library.data(), &length);
  if (!std::string_view(library.data()).starts_with("MPICH Version"))
    return;
  const char *all = std::getenv("PMI_SIZE"), *here = std::getenv("MPI_LOCALNRANKS");
  if (all != nullptr && here != nullptr && std::strcmp(all, here) == 0)
    setenv("UCX_TLS", "self,sm", 0);
}

} // namespace

bool start(int *argc, char ***argv) {
  if (running())
    return false;
  avoid_tcp();
  MPI_Init(argc, argv);
  return true;
}

Session::Session(int &argc, char **&argv) : started_here_(start(&argc, &argv)) {}

Session::~Session() {
  if (started_here_)
    MPI_Finalize();
}

int rank(MPI_Comm comm) {
  int rank = 0;
  if (running())
    MPI_Comm_rank(comm, &rank);
  return rank;
}

int size(MPI_Comm comm) {
  int size = 1;
  if (running())
    MPI_Comm_size(comm, &size);
  return size;
}

void agree_on_errors(MPI_Comm comm, const std::function<void()> &action) {
  int status = 0;
  std::string message;
  try {
    action();
  } catch (const Error &error) {
    status = error.status();
    message = error.what();
  } catch (const std::bad_alloc &) {
    status = RunError::exit_status;
    message = "Out of memory. Try a coarser mesh, or more machines.";
  } catch (const std::exception &error) {
    status = RunError::exit_status;
    message = error.what();
  }
  const int first = min(comm, status != 0 ? rank(comm) : size(comm));
  if (first == size(comm))
    return;
  broadcast(comm, status, first);
  broadcast(comm, message, first);
  if (status == InputError::exit_status)
    throw InputError("{}", message);
  throw RunError("{}", message);
}

void on_root(MPI_Comm comm, const std::function<void()> &action) {
  agree_on_errors(comm, [&] {
    if (rank(comm) == 0)
      action();
  });
}

void reduce(MPI_Comm comm, MPI_Op operation, const std::span<double> values) {
  if (size(comm) > 1)
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, operation, comm);
}

void reduce(MPI_Comm comm, MPI_Op operation, const std::span<GlobalIndex> values) {
  if (size(comm) > 1)
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_INT64_T, operation, comm);
}

Bounds merged(MPI_Comm comm, Bounds bounds) {
  mpi::reduce(comm, MPI_MIN, bounds.lower);
  mpi::reduce(comm, MPI_MAX, bounds.upper);
  return bounds;
}

GlobalIndex sum_before(MPI_Comm comm, const GlobalIndex value) {
  GlobalIndex including = value;
  if (size(comm) > 1)
    MPI_Scan(&value, &including, 1, MPI_INT64_T, MPI_SUM, comm);
  return including - value;
}

void broadcast_bytes(MPI_Comm comm, void *data, const std::size_t bytes, const int root) {
  if (size(comm) == 1)
    return;
  constexpr std::size_t piece = 1U << 30U; // MPI counts are ints.
  for (std::size_t done = 0; done < bytes; done += piece)
    MPI_Bcast(static_cast<char *>(data) + done, static_cast<int>(std::min(piece, bytes - done)), MPI_BYTE, root, comm);
}

std::vector<int> exchange_counts(MPI_Comm comm, const std::vector<int> &counts) {
  std::vector<int> incoming = counts;
  if (size(comm) > 1)
    MPI_Alltoall(counts.data(), 1, MPI_INT, incoming.data(), 1, MPI_INT, comm);
  return incoming;
}

void exchange_items(MPI_Comm comm, const std::size_t item_bytes, const void *outgoing,
                    const std::vector<int> &out_counts, void *incoming, const std::vector<int> &in_counts) {
  if (size(comm) == 1) {
    if (out_counts[0] > 0)
      std::memcpy(incoming, outgoing, out_counts[0] * item_bytes);
    return;
  }
  MPI_Datatype item{};
  MPI_Type_contiguous(static_cast<int>(item_bytes), MPI_BYTE, &item);
  MPI_Type_commit(&item);
  // Messages go only between ranks that have items for each other.
  constexpr int tag = 7;
  const auto in_offsets = offsets_of(in_counts), out_offsets = offsets_of(out_counts);
  std::vector<MPI_Request> requests;
  for (int other = 0; other < size(comm); ++other) {
    if (in_counts[other] > 0)
      MPI_Irecv(static_cast<char *>(incoming) + in_offsets[other] * item_bytes, in_counts[other], item, other, tag,
                comm, &requests.emplace_back());
    if (out_counts[other] > 0)
      MPI_Isend(static_cast<const char *>(outgoing) + out_offsets[other] * item_bytes, out_counts[other], item, other,
                tag, comm, &requests.emplace_back());
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  MPI_Type_free(&item);
}

} // namespace tawara::mpi
