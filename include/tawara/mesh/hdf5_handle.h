#pragma once

#include <hdf5.h>

namespace tawara::mesh {

/// Owns an HDF5 object of any kind. A call on one that failed to open fails in turn, so only the last needs a check.
class Hdf5Handle {
public:
  explicit Hdf5Handle(const hid_t id) : id_(id) {}
  Hdf5Handle(const Hdf5Handle &) = delete;
  Hdf5Handle &operator=(const Hdf5Handle &) = delete;
  ~Hdf5Handle() {
    if (id_ >= 0)
      H5Idec_ref(id_);
  }
  operator hid_t() const { return id_; }

  /// Keeps HDF5 from printing its stack of errors.
  static void silence() { H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr); }

private:
  hid_t id_;
};

} // namespace tawara::mesh
