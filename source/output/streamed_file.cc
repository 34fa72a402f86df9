#include "streamed_file.h"

#include <cerrno>
#include <cstdint>
#include <cstring>
#include <random>
#include <utility>

#include "tawara/base/error.h"
#include "tawara/base/results.h"

namespace tawara::output {
namespace {

constexpr std::size_t piece_bytes = 1U << 20U;

/// The length must be a multiple of three.
std::string base64(const std::string_view bytes) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text(bytes.size() / 3 * 4, ' ');
  char *out = text.data();
  for (std::size_t k = 0; k < bytes.size(); k += 3) {
    const auto byte = [&](const std::size_t i) -> std::uint32_t { return static_cast<unsigned char>(bytes[k + i]); };
    const std::uint32_t group = byte(0) << 16U | byte(1) << 8U | byte(2);
    for (const unsigned shift : {18U, 12U, 6U, 0U})
      *out++ = digits[group >> shift & 63U];
  }
  return text;
}

} // namespace

StreamedFile::StreamedFile(MPI_Comm comm, std::filesystem::path file) : comm_(comm), file_(std::move(file)) {
  mpi::on_root(comm_, [&] {
    results::announce(file_);
    std::error_code reported_below;
    std::filesystem::create_directories(file_.parent_path(), reported_below);
    partial_ = file_.parent_path() / fmt::format(".tawara-{:08x}.partial", std::random_device()());
    stream_ = std::fopen(partial_.c_str(), "wbe");
    failure_ = stream_ == nullptr ? errno : 0;
  });
  agree();
}

StreamedFile::~StreamedFile() {
  if (stream_ != nullptr)
    std::fclose(stream_);
  if (std::error_code ignored; !partial_.empty())
    std::filesystem::remove(partial_, ignored);
}

void StreamedFile::store(const std::string_view bytes) {
  if (stream_ != nullptr && failure_ == 0 && !bytes.empty() && std::fwrite(bytes.data(), bytes.size(), 1, stream_) != 1)
    failure_ = errno;
}

void StreamedFile::put(const std::string_view bytes) {
  if (!is_encoding_ || stream_ == nullptr) {
    store(bytes);
    return;
  }
  pending_ += bytes;
  const std::size_t whole = pending_.size() / 3 * 3;
  store(base64(std::string_view(pending_).substr(0, whole)));
  pending_.erase(0, whole);
}

void StreamedFile::end_base64() {
  is_encoding_ = false;
  if (pending_.empty())
    return;
  const std::size_t missing = 3 - pending_.size();
  std::string last = base64(std::exchange(pending_, {}).append(missing, '\0'));
  store(last.replace(last.size() - missing, missing, missing, '='));
}

// A piece that is not full ends a block. Sends are synchronous, so that pieces do not pile up on rank 0.
void StreamedFile::gather(const std::string_view block) {
  constexpr int tag = 7302;
  const bool is_root = mpi::rank(comm_) == 0;
  for (std::size_t start = 0; start <= block.size(); start += piece_bytes) {
    const std::string_view piece = block.substr(start, piece_bytes);
    if (is_root)
      put(piece);
    else
      MPI_Ssend(piece.data(), static_cast<int>(piece.size()), MPI_BYTE, 0, tag, comm_);
  }
  std::string piece;
  for (int rank = 1; is_root && rank < mpi::size(comm_); ++rank)
    do {
      MPI_Status status;
      int count = 0;
      MPI_Probe(rank, tag, comm_, &status);
      MPI_Get_count(&status, MPI_BYTE, &count);
      piece.resize(count);
      MPI_Recv(piece.data(), count, MPI_BYTE, rank, tag, comm_, MPI_STATUS_IGNORE);
      put(piece);
    } while (piece.size() == piece_bytes);
}

void StreamedFile::close() {
  if (stream_ != nullptr) {
    if (std::fclose(std::exchange(stream_, nullptr)) != 0 && failure_ == 0)
      failure_ = errno;
    if (failure_ == 0 && std::rename(partial_.c_str(), file_.c_str()) != 0)
      failure_ = errno;
  }
  agree();
}

void StreamedFile::agree() {
  mpi::on_root(comm_, [&] {
    if (failure_ != 0)
      throw RunError("Cannot write \"{}\": {}. Check that the folder is writable and the disk has room.",
                     file_.string(), std::strerror(failure_));
  });
}

} // namespace tawara::output
