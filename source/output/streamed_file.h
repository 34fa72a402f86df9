#pragma once

#include <cstdio>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tawara/base/mpi.h"

namespace tawara::output {

/// A file that rank 0 writes from the blocks of all ranks, holding only a small piece of another's at a time. It gets
/// its name once it is whole. Every rank makes the same calls, and a failure is a RunError on all of them.
class StreamedFile {
public:
  StreamedFile(MPI_Comm comm, std::filesystem::path file);
  StreamedFile(const StreamedFile &) = delete;
  StreamedFile &operator=(const StreamedFile &) = delete;
  /// Without close(), leaves nothing behind.
  ~StreamedFile();

  /// Appends rank 0's bytes.
  void put(std::string_view bytes);
  template <typename T>
  void put_number(const T value) {
    put({reinterpret_cast<const char *>(&value), sizeof(T)});
  }
  /// Appends every rank's block, in the order of the ranks.
  template <typename T>
  void put_blocks(const std::vector<T> &block) {
    gather({reinterpret_cast<const char *>(block.data()), block.size() * sizeof(T)});
  }

  /// What is appended between these two is encoded as one stream (RFC 4648).
  void begin_base64() { is_encoding_ = true; }
  void end_base64();

  void close();

private:
  void gather(std::string_view block);
  void store(std::string_view bytes);
  void agree();

  MPI_Comm comm_;
  std::filesystem::path file_, partial_;
  std::FILE *stream_ = nullptr; ///< On rank 0.
  int failure_ = 0;             ///< The first errno.
  bool is_encoding_ = false;
  std::string pending_; ///< The bytes that do not yet fill a group of three.
};

} // namespace tawara::output
