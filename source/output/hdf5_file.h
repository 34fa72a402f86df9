#pragma once

#include <hdf5.h>

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "tawara/base/mpi.h"

namespace tawara::output {

/// An HDF5 file that all ranks write. Every call is collective, and a failure is a RunError on every rank.
class Hdf5Writer {
public:
  /// Replaces the file.
  Hdf5Writer(MPI_Comm comm, std::filesystem::path file);
  Hdf5Writer(const Hdf5Writer &) = delete;
  Hdf5Writer &operator=(const Hdf5Writer &) = delete;
  /// Removes a file that was not closed, so that none is left half written.
  ~Hdf5Writer();

  /// A dataset of the ranks' blocks, one after the other, with `width` columns; a width of 1 gives a plain list.
  /// Returns its number of rows.
  template <typename T>
  GlobalIndex write(const std::string &name, const std::vector<T> &block, const std::size_t width = 1) {
    static_assert(std::is_same_v<T, double> || std::is_same_v<T, std::int32_t> || std::is_same_v<T, std::int64_t>);
    const hid_t integer = sizeof(T) == sizeof(std::int32_t) ? H5T_NATIVE_INT32 : H5T_NATIVE_INT64;
    return write(name, std::is_same_v<T, double> ? H5T_NATIVE_DOUBLE : integer, block.data(), block.size() / width,
                 width);
  }
  /// An attribute of the root group, the same on every rank.
  void write_attribute(const std::string &name, double value);
  void close();

private:
  GlobalIndex write(const std::string &name, hid_t type, const void *block, hsize_t rows, hsize_t width);
  /// Throws on every rank if any has failed.
  void agree(bool succeeded) const;
  void reserve(std::uintmax_t bytes);

  MPI_Comm comm_;
  std::filesystem::path file_;
  hid_t id_ = H5I_INVALID_HID;
  std::uintmax_t reserved_ = 0; ///< Bytes, counted on rank 0.
};

} // namespace tawara::output
