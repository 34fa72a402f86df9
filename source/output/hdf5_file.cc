#include "hdf5_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <utility>

#include "tawara/base/error.h"
#include "tawara/base/results.h"
#include "tawara/mesh/hdf5_handle.h"

namespace tawara::output {
namespace {

/// Room for HDF5's own structures, at the start of a file and for each dataset. It takes them in blocks of 2 KiB.
constexpr std::uintmax_t metadata_bytes = 4096;

} // namespace

Hdf5Writer::Hdf5Writer(MPI_Comm comm, std::filesystem::path file, const Use use) : comm_(comm), file_(std::move(file)) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  mpi::on_root(comm_, [&] { results::announce(file_); });
  if (mpi::rank(comm_) == 0) {
    // A viewer may hold a lock on the old file. Whatever goes wrong here is reported by the creation below.
    std::error_code ignored;
    std::filesystem::create_directories(file_.parent_path(), ignored);
    if (std::filesystem::is_regular_file(file_, ignored))
      std::filesystem::remove(file_, ignored);
  }
  reserve(0); // A trial, since creation empties the file again.
  reserved_ = 0;
  const mesh::Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  if (mpi::size(comm_) > 1) // MPI-IO takes far longer than the plain driver to open a file.
    H5Pset_fapl_mpio(access, comm_, MPI_INFO_NULL);
  if (use == Use::checkpoint)
    H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
  errno = 0;
  id_ = H5Fcreate(file_.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access);
  agree(id_ >= 0);
}

Hdf5Writer::~Hdf5Writer() {
  if (id_ < 0)
    return;
  H5Fclose(id_);
  std::error_code ignored;
  if (mpi::rank(comm_) == 0)
    std::filesystem::remove(file_, ignored);
}

GlobalIndex Hdf5Writer::write(const std::string &name, const hid_t type, const void *block, const hsize_t rows,
                              const hsize_t width) {
  const hsize_t total = mpi::sum(comm_, rows);
  const auto first = static_cast<hsize_t>(mpi::sum_before(comm_, static_cast<GlobalIndex>(rows)));
  reserve(total * width * H5Tget_size(type) + (reserved_ == 0 ? metadata_bytes : 0));

  const int n_dimensions = width == 1 ? 1 : 2;
  const std::array<hsize_t, 2> whole{total, width}, start{first, 0}, part{rows, width};
  const mesh::Hdf5Handle in_file(H5Screate_simple(n_dimensions, whole.data(), nullptr));
  const mesh::Hdf5Handle in_memory(H5Screate_simple(n_dimensions, part.data(), nullptr));
  const mesh::Hdf5Handle creation(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_obj_track_times(creation, false);
  H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  const mesh::Hdf5Handle link(H5Pcreate(H5P_LINK_CREATE));
  H5Pset_create_intermediate_group(link, 1);
  errno = 0;
  const mesh::Hdf5Handle dataset(H5Dcreate2(id_, name.c_str(), type, in_file, link, creation, H5P_DEFAULT));
  agree(dataset >= 0);
  // Each block is one stretch of the file, so ranks write independently, and one without rows has nothing to do.
  agree(rows == 0 || (H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, part.data(), nullptr) >= 0 &&
                      H5Dwrite(dataset, type, in_memory, in_file, H5P_DEFAULT, block) >= 0));
  return static_cast<GlobalIndex>(total);
}

void Hdf5Writer::write_attribute(const std::string &name, const double value) {
  const mesh::Hdf5Handle scalar(H5Screate(H5S_SCALAR));
  const mesh::Hdf5Handle attribute(H5Acreate2(id_, name.c_str(), H5T_NATIVE_DOUBLE, scalar, H5P_DEFAULT, H5P_DEFAULT));
  agree(attribute >= 0 && H5Awrite(attribute, H5T_NATIVE_DOUBLE, &value) >= 0);
}

void Hdf5Writer::close() {
  errno = 0;
  agree(H5Fclose(std::exchange(id_, H5I_INVALID_HID)) >= 0);
}

void Hdf5Writer::agree(const bool succeeded) const {
  const int cause = errno;
  mpi::agree_on_errors(comm_, [&] {
    if (!succeeded)
      throw RunError("Cannot write \"{}\": {}. Check that the folder is writable and the disk has room.",
                     file_.string(), cause != 0 ? std::strerror(cause) : "HDF5 reported a failure");
  });
}

// HDF5 1.10 does not recover from a failed write: it hangs on several ranks, and crashes at exit on one. So the room is
// claimed beforehand, where a full disk or a quota is a plain error. Readers ignore what is left over at the end.
void Hdf5Writer::reserve(const std::uintmax_t bytes) {
  const std::uintmax_t more = bytes + metadata_bytes;
  if (mpi::rank(comm_) != 0) {
    agree(true);
    return;
  }
  const int descriptor = open(file_.c_str(), O_RDWR | O_CREAT, DEFFILEMODE);
  const int cause =
      descriptor < 0 ? errno : posix_fallocate(descriptor, static_cast<off_t>(reserved_), static_cast<off_t>(more));
  if (descriptor >= 0)
    ::close(descriptor);
  reserved_ += more;
  errno = cause;
  agree(cause == 0 || cause == EOPNOTSUPP || cause == EINVAL); // Some file systems cannot reserve.
}

} // namespace tawara::output
