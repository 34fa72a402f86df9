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
  /// Results take HDF5's oldest layout, for any viewer. Checkpoints take that of 1.8, whose own structures have
  /// checksums.
  enum class Use { result, checkpoint };

  /// Replaces the file.
  Hdf5Writer(MPI_Comm comm, std::filesystem::path file, Use use = Use::result);
  Hdf5Writer(const Hdf5Writer &) = delete;
  Hdf5Writer &operator=(const Hdf5Writer &) = delete;
  /// Removes a file that was not closed, so that none is left half written.
  ~Hdf5Writer();

  /// A dataset of the ranks' blocks, one after the other, with `width` columns; a width of 1 gives a plain list.
  /// Returns its number of rows.
  template <typename Values>
  GlobalIndex write(const std::string &name, const Values &block, const std::size_t width = 1) {
    return write(name, type_of(block.data()), block.data(), block.size() / width, width);
  }
  /// An attribute of the root group, the same on every rank.
  void write_attribute(const std::string &name, double value);
  void close();

private:
  static hid_t type_of(const double * /*values*/) { return H5T_NATIVE_DOUBLE; }
  static hid_t type_of(const float * /*values*/) { return H5T_NATIVE_FLOAT; }
  static hid_t type_of(const std::uint8_t * /*values*/) { return H5T_NATIVE_UINT8; }
  static hid_t type_of(const std::int32_t * /*values*/) { return H5T_NATIVE_INT32; }
  static hid_t type_of(const std::int64_t * /*values*/) { return H5T_NATIVE_INT64; }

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
